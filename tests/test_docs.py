"""Every recipe in the manual runs, the generated pages are current, and no link is dead."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from benchmarks.published import DATA
from tools.write_reference import pages
from zamari_tools.workflow.config import load_settings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)(?:^<!-- needs: (\w+) -->\n)?^```(\w+)\n(.*?)^```$")

# Recipes share one process, since importing JAX for each command would take longer than running it.
RUNNER = """
import shlex, subprocess, sys
from zamari_tools.cli import main
def console(line):
    if line.startswith("zamari ") and not line.startswith("zamari run") and not set(line) & set("|>$"):
        assert main(shlex.split(line, comments=True)[1:]) == 0, line
    else:
        subprocess.run(line, shell=True, check=True)
namespace = {"__name__": "__main__"}
"""


def blocks(page, *languages):
    return [block for block in BLOCK.findall(page.read_text(encoding="utf-8")) if block[1] in languages]


def available(need):
    return not need or (DATA.is_dir() if need == "data" else f"ZAMARI_TEST_{need.upper()}" in os.environ)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python", "console")], ids=lambda p: p.name)
def test_recipes_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "data").symlink_to(DATA)
    program, recipes = [RUNNER], blocks(page, "python", "console")
    for need, language, text in recipes:
        if available(need) and language == "python":
            program.append(f"exec({text!r}, namespace)")
        elif available(need):
            program += [f"console({line!r})" for line in re.findall(r"(?m)^\$ (.*)", text.replace("\\\n", ""))]
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(program)], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-4000:]
    if missing := {need for need, _, _ in recipes if not available(need)}:
        pytest.skip(f"all ran but the recipes that need {shlex.join(sorted(missing))}: set ZAMARI_TEST_<NAME>")


def test_config_examples_are_valid():
    examples = [text for page in PAGES for _, _, text in blocks(page, "yaml")]
    assert examples
    for text in examples:
        load_settings(yaml.safe_load(text))


def test_generated_pages_are_current():
    assert [path.name for path, text in pages().items() if path.read_text("utf-8") != text] == [], "run `make docs`"


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []
