# SPDX-License-Identifier: GPL-3.0-or-later
"""The `gr_boss` command.

Each command is a module of this package with `configure(parser)` and `run(args) -> int`. It is
imported only when chosen, so that `rx` does not wait for the libraries that `sweep` needs.
"""

import argparse
import importlib
import os
import re
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence

from .._phy import VERSION as __version__
from ..errors import LIBRARIES, InputError, missing_library
from .signals import sigterm_as_ctrl_c
from .terminal import report

COMMANDS = {
    "loopback": "send a file through a simulated channel and check that it arrives",
    "tx": "turn bytes or files into bursts, for a recording or a USRP",
    "rx": "find packets or files in a recording, a pipe or a USRP's samples",
    "modem": "carry KISS frames or IP packets in both directions",
    "testbed": "count codeword errors as the paper's testbed did, over loopback or USRPs",
    "sweep": "measure error rates against Eb/N0",
    "bench": "measure speed and latency beside GNU Radio's own blocks",
}

EXIT_BAD_INPUT = 2
EXIT_INTERNAL_ERROR = 70  # EX_SOFTWARE; Python's own 1 would read as lost packets


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: object) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **settings)  # type: ignore[arg-type]
        # Before Python 3.13, argparse takes "-25e3" or "-2:4" for an unknown flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """Returns the command-line parser, with the arguments of the chosen command only."""
    parser = _Parser(prog="gr_boss", description="Short-packet radio links on BOSS codes.")
    parser.add_argument("--version", action="version", version=f"gr-boss {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + "."
        )
        if name == chosen:
            module = importlib.import_module(f".{name}", __name__)
            command.add_argument("--json", action="store_true", help="print JSON, not text")
            command.set_defaults(run=module.run)
            module.configure(command)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status. `args.argv` holds the words as typed."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        return _run(words)
    except ModuleNotFoundError as error:
        if (library := _absent(error)) is None:
            raise
        report(f"gr_boss {words[0]}: error: {missing_library(library)}")
        return EXIT_BAD_INPUT


def _absent(error: Exception) -> str | None:
    """The library whose absence the error shows, if it does."""
    if isinstance(error, ModuleNotFoundError) and error.name in LIBRARIES:
        return error.name
    return None


def _run(words: list[str]) -> int:
    args = build_parser(words[0] if words else None).parse_args(words)
    args.argv = words
    try:
        with warnings.catch_warnings(), sigterm_as_ctrl_c():
            warnings.showwarning = lambda message, *place: report(f"warning: {message}")
            status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (InputError, OSError) as error:
        report(f"gr_boss {args.command}: error: {_describe(error)}")
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        report(f"gr_boss {args.command}: interrupted")
        return 128 + signal.SIGINT
    except Exception as error:
        if _absent(error):
            raise
        report(f"{traceback.format_exc()}gr_boss {args.command}: internal error; please report it")
        return EXIT_INTERNAL_ERROR
    return status
