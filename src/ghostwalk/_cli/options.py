"""Options that several subcommands share."""

from pathlib import Path
from typing import Any

import click

from ghostwalk._errors import InputError

FILE = click.Path(path_type=Path, readable=False)


def text(name: str, metavar: str, help: str, *, required: bool = False) -> Any:
    """An option whose text the subcommand parses."""
    return click.option(name, metavar=metavar, help=help, required=required)


def required(value: Any, option: str, example: str) -> Any:
    """The value of an option that this use of the subcommand needs."""
    if value is None:
        raise InputError(f"{option} is missing; give it like {option} {example}")
    return value


def flag(name: str, help: str) -> Any:
    """An option with no value."""
    return click.option(name, is_flag=True, help=help)


def together(*options: Any) -> Any:
    """Several options as one decorator."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
plot = click.option(
    "--plot",
    type=FILE,
    metavar="FILE",
    help="Also draw it: png, svg or pdf; a diagram also as tex.",
)
output = click.option(
    "--output",
    "-o",
    type=FILE,
    metavar="FILE",
    help="Put the CSV here once it is complete, and print nothing. `-` prints the CSV.",
)
encoding = text("--encoding", "NAME", "A file's text encoding, like cp1252. Default: detect it.")
