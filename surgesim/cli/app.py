"""The command line's list of commands."""

from typing import Annotated

import typer
from typer import Option

import surgesim
from surgesim.cli import log_commands, study_commands
from surgesim.cli.compare_command import compare
from surgesim.cli.help import GroupedCommands, epilog

app = typer.Typer(
    cls=GroupedCommands,
    epilog=epilog(),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"surgesim {surgesim.__version__}")
        raise typer.Exit


@app.callback()
def _surgesim(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find how many cars, chargers or other shared items to own, and how many lenders to find for surge days."""


def serve(
    port: Annotated[
        int | None, Option(metavar="N", help="Where to listen; 8350 if left out, or any free port.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page in your browser, to plan with no more commands."""
    surgesim.serve(port, browser=not no_browser)


for _command in (*study_commands.COMMANDS, compare, *log_commands.COMMANDS, serve):
    app.command(epilog=epilog(_command.__name__))(_command)
