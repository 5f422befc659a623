"""The `multitm` command: finds the sub-command, and turns whatever happens into an exit code."""

import argparse
import gc
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from multitm.commands import COMMANDS
from multitm.commands.console import Exit, discard, note
from multitm.model.errors import InputError, InputWarning

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="multitm",
        description="Routing under several traffic matrices, with certificates that an exact verifier checks.",
        epilog="Exit codes: 0 done, 1 a definite no, 2 bad usage or input, 3 unknown, 70 a bug, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version and stop")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in arguments[:1]:  # importing only the chosen command keeps the start quick
            module = importlib.import_module(f"multitm.commands.{module_name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _run(arguments: Sequence[str]) -> int:
    parser = _parser(arguments)
    options = parser.parse_args(arguments)
    if options.version:
        from importlib.metadata import version

        print("multitm", version("multitm"))
        return Exit.DONE
    if "run" not in options:
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    from multitm.commands.options import protect_inputs

    protect_inputs(options)
    return int(options.run(options))


def _plug_closed_streams() -> None:
    """Or the next file to be opened would take a closed stream's number, and receive what is meant for it."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            discard(descriptor)
    if sys.stderr is None:
        sys.stderr = os.fdopen(2, "w", closefd=False)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, by default that of the process, and return its exit code."""
    if arguments is None:
        _plug_closed_streams()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a kill, too, cleans up
        gc.set_threshold(1_000_000)  # large instances are millions of small objects, hardly any in cycles
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            code = _run(sys.argv[1:] if arguments is None else arguments)
        if sys.stdout is not None:
            sys.stdout.flush()
        return code
    except InputError as error:
        note(f"multitm: {error}")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        note("multitm: interrupted")
        return Exit.INTERRUPTED
    except MemoryError:
        note("multitm: out of memory")
        return Exit.UNKNOWN
    except OSError as error:
        discard(1)  # or Python would fail on standard output again as it exits
        if isinstance(error, BrokenPipeError):
            return Exit.CLOSED_PIPE
        note(f"multitm: {error.filename or 'output'}: {error.strerror or error}")
        return Exit.BAD_INPUT
    except Exception:
        import traceback

        traceback.print_exc()
        note("multitm: this is a bug in multitm, and no verdict on your input")
        return Exit.BUG


if __name__ == "__main__":
    sys.exit(main())
