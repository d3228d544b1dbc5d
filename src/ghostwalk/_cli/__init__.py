"""The command line: one subcommand for each question, each a thin caller of the library."""

import re
import sys
import warnings
from collections.abc import Sequence

import click

from ghostwalk import __version__
from ghostwalk._cli import draws, fit, graphs, processes, questions
from ghostwalk._cli.output import progress_on_stderr, survive_any_encoding
from ghostwalk._errors import AccuracyError, InputError, printable


class _Commands(click.Group):
    """Subcommands in the order of the manual, each with its whole first line in the help."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, c.get_short_help_str(200)) for name, c in self.commands.items()]
            )


@click.group(
    "ghostwalk",
    cls=_Commands,
    commands=[
        *questions.COMMANDS,
        draws.sample,
        draws.simulate,
        fit.fit,
        graphs.graph,
        graphs.explain,
        processes.processes,
    ],
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(version)s")
def app() -> None:
    """Exact laws of particles on a line that merge when they meet."""


_IN_OUR_WORDS = {
    "use JumpWalk": "use JumpWalk (--process jump)",
    "use Brownian": "use Brownian (--process brownian)",
    "give a Window": "give a window lo:hi",
    "window is None,": "--window is missing, so it is the whole line,",
    '"2+1" or [2, 1]': "2+1",
    "set digits= on the system": "set --digits",
    "digits=": "--digits",
}
"""The library's remedies, as they are typed here."""


_LOGARITHMS = re.compile(r"use log_\w+(?: or log_\w+)?, or ")


def _complain(kind: str, message: object, words: Sequence[str] = ()) -> None:
    """Print a message, with only those remedies that the subcommand in `words` has."""
    command = app.commands.get(words[0]) if words else None
    has_log = command is not None and any("--log" in option.opts for option in command.params)
    message = _LOGARITHMS.sub("use --log, or " if has_log else "", str(message))
    for python, typed in _IN_OUR_WORDS.items():
        message = str(message).replace(python, typed)
    lines = "\n".join(map(printable, str(message).split("\n")))
    print(f"ghostwalk: {kind}: {lines}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a subcommand. Bad input exits with 2, and a promise that cannot be kept with 3."""
    survive_any_encoding()
    words = sys.argv[1:] if arguments is None else arguments
    try:
        with warnings.catch_warnings(), progress_on_stderr():
            warnings.simplefilter("default", RuntimeWarning)
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message, words)
            app.main(arguments, "ghostwalk", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.ClickException as error:
        _complain("error", f"{error.format_message().rstrip('.')} (see --help)")
        sys.exit(2)
    except (InputError, AccuracyError) as error:
        _complain("error", error, words)
        sys.exit(2 if isinstance(error, InputError) else 3)
    except OSError as error:
        _complain("error", error)
        sys.exit(1)
    except click.Abort:
        sys.exit(130)
    sys.exit(0)
