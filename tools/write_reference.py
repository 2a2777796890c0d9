"""`make docs`: write the config's schema and reference, and the command's, from the settings models."""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic_core import to_jsonable_python

from zamari_tools.cli import build_parser
from zamari_tools.settings.base import Settings
from zamari_tools.settings.workflow import WorkflowSettings

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "<!-- Written by `make docs` from src/zamari_tools. Edit the docstrings there. -->\n"


def pages() -> dict[Path, str]:
    return {
        ROOT / "config" / "README.md": config_reference(),
        ROOT / "config" / "schema.json": config_schema(),
        ROOT / "docs" / "command.md": command_reference(),
    }


def config_schema() -> str:
    """For editors. A config file is laid over the paper's, so it needs no key of its own."""
    schema = WorkflowSettings.model_json_schema()
    del schema["required"]
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


def config_reference() -> str:
    intro = "An unknown key or a bad value is refused by name. Paths are relative to the folder that you run in.\n"
    return "\n".join([NOTICE, "# Config reference\n", intro, *_sections(WorkflowSettings, "", {})])


def command_reference() -> str:
    intro = "The exit status is 0 on success, 2 for bad input, and 1 for a posterior that did not converge.\n"
    lines = [NOTICE, "# Command reference\n", intro]
    for name, parser in subcommands().items():
        lines += [f"## zamari {name}\n", f"{(parser.description or '').strip()}\n", "| Argument | Meaning |\n|---|---|"]
        for action in parser._actions[1:]:
            value = "" if action.nargs == 0 else str(action.metavar or "|".join(action.choices or ()))
            lines.append(_row(f"`{' '.join([*action.option_strings, value]).strip()}`", (action.help or "") % ()))
        lines.append("")
    return "\n".join(lines)


def subcommands() -> dict[str, argparse.ArgumentParser]:
    return next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)).choices


def section_of(annotation: Any) -> type[Settings] | None:
    """The settings model in a field's type, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def _sections(model: type[Settings], place: str, seen: dict[type[Settings], str]) -> Iterator[str]:
    yield f"## {f'`{place}`' if place else 'Top level'}\n\n{(model.__doc__ or '').strip()}\n"
    yield "| Key | Default | Meaning |\n|---|---|---|"
    inner = []
    for name, field in model.model_fields.items():
        default, text = to_jsonable_python(field.default, fallback=str), field.description or ""
        if section := section_of(field.annotation):
            if section not in seen:
                seen[section] = f"{place}.{name}".lstrip(".")
                inner.append(section)
            text += f" Keys: see [`{seen[section]}`](#{seen[section].replace('.', '')})."
            default = field.default.model_dump(exclude_defaults=True) if isinstance(field.default, Settings) else None
        shown = "" if field.is_required() or default in (None, {}, []) else f"`{json.dumps(default)}`"
        yield _row(f"`{name}`", shown, text)
    yield ""
    for section in inner:
        yield from _sections(section, seen[section], seen)


def _row(*cells: str) -> str:
    return "| " + " | ".join(re.sub(r"\s+", " ", cell).strip().replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
