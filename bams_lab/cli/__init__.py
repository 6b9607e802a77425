"""The command line."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from bams_lab.cli.options import expand_option_groups, join_units
from bams_lab.cli.output import BAD_INPUT, RUN_FAILED, make_output_safe, print_error
from bams_lab.errors import InputError
from bams_lab.version import __version__

# Each is a function in the module of the same name. `--help` loads them all, so they import
# anything heavy only when called.
COMMANDS: tuple[str, ...] = (
    # One a line, in the order of `--help`.
    "analyze",
    "follow",
    "demo",
    "init",
    "check",
    "run",
    "simulate",
    "replay",
    "view",
)


def build_app() -> typer.Typer:
    # Plain help, because loading Rich to draw it would double the time that it takes.
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_bams_lab)
    for name in COMMANDS:
        command = getattr(import_module(f"bams_lab.cli.{name}"), name)
        summary = " ".join(command.__doc__.split("\n\n")[0].split())  # Or Typer cuts it short.
        app.command(name, short_help=summary)(expand_option_groups(command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit with its status."""
    make_output_safe()
    # Windows shells leave "~" to the program.
    words = map(os.path.expanduser, sys.argv[1:] if arguments is None else arguments)
    arguments = join_units(list(words))
    try:
        # The commands expand wildcards themselves, alike on every system.
        build_app()(arguments, prog_name="bams-lab", windows_expand_args=False)
    except InputError as error:
        print_error(str(error))
        sys.exit(BAD_INPUT)
    except OSError as error:
        print_error(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(RUN_FAILED)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bams-lab {__version__}")
        raise typer.Exit


def _bams_lab(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Mobility spectra from magnetotransport, live during the field sweep.

    Start with `bams-lab demo`, or with `bams-lab analyze FILE` on a sweep of your own.
    """
