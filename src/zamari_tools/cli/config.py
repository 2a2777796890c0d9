"""Print the workflow's config, to edit and then pass to `zamari run --configfile`."""

import argparse

from zamari_tools.workflow.location import workflow_root


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--smoke", action="store_true", help="Print the small config that the tests run.")


def run(arguments: argparse.Namespace) -> None:
    name = "smoke.yaml" if arguments.smoke else "paper.yaml"
    print((workflow_root() / "config" / name).read_text(encoding="utf-8"), end="")
