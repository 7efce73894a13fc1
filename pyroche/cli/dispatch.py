"""From the command line's words to a command, and from its failures to an exit status."""

import argparse
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import pyroche
from pyroche.base.folders import RunFolder
from pyroche.base.progress import tell
from pyroche.base.tables import printable, recording
from pyroche.cli import batch, fitting, forecasts, geophysics, inspection, many, shapes
from pyroche.cli.output import Output
from pyroche.errors import InputError, PyrocheError, PyrocheWarning


class _Version(argparse.Action):
    """Looks the version up only when asked, as that takes a while."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"pyroche {pyroche.__version__}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    parser = argparse.ArgumentParser(
        prog="pyroche",
        description="Equilibrium shapes, light curves and densities of tidally locked binaries.",
        epilog="Try: pyroche fit --example --period 13.7744 --error 0.043 --model-error 0.038",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    modules = (shapes, inspection, fitting, forecasts, many, batch, geophysics)
    for name, (summary, add_options, run) in (c for m in modules for c in m.COMMANDS.items()):
        # Without abbreviations, a new flag can never change what an old script means.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_options(command)
        command.set_defaults(run=run)
        common = command.add_argument_group("output")
        common.add_argument("--json", action="store_true", help="print one JSON object")
        common.add_argument(
            "--out", metavar="DIR", required=name == "batch", help="save tables and pictures there"
        )
        common.add_argument("--threads", type=int, metavar="N", help="use at most N threads")
    return parser


def _words(options: argparse.Namespace) -> list[str]:
    """Return every text among the options. Any of them that names a file is taken as an input."""
    values = (value if isinstance(value, list) else [value] for value in vars(options).values())
    return [word for words in values for word in words if isinstance(word, str)]


def _settings(options: argparse.Namespace) -> dict[str, Any]:
    """Return the command, and those of its options that can bear on a result."""
    others = ("run", "json", "out", "threads")
    return {n: value for n, value in vars(options).items() if n not in others and value is not None}


def dispatch(arguments: Sequence[str] | None) -> int:
    """Run one command, and return its exit status."""
    options = build_parser().parse_args(arguments)
    output = Output(as_json=options.json)
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            if options.threads is not None:
                stack.enter_context(pyroche.limit_threads(options.threads))
            warnings.simplefilter("always", PyrocheWarning)
            warnings.showwarning = lambda message, *_, **__: output.warn(str(message))
            if options.out is not None:
                folder = RunFolder(options.out, options.command, _words(options))
                output.folder = stack.enter_context(folder)
            stack.enter_context(recording(_settings(options)))
            options.run(options, output)
            output.finish()
    except PyrocheError as error:
        tell(f"error: {printable(str(error))}")
        return 2 if isinstance(error, InputError) else 1
    return 0
