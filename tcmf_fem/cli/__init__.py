"""The ``tcmf`` command. Its modules import no numerics until they run, so help is instant."""

import codecs
import os
import sys
import warnings
from collections.abc import Sequence

from ..base.errors import ConvergenceError, FileFormatError, InputError, TCMFError
from ..base.version import __version__
from . import collapse, converge, mesh, paraview, pressure, profile, series, simulate, solve, sweep
from .options import Parser

COMMANDS = (profile, solve, pressure, collapse, converge, mesh, series, paraview, sweep, simulate)

EPILOG = """\
examples:
  tcmf profile --xi 100
  tcmf profile --sigma "0.01 e/Å^2" --valence 4 --out dna
  tcmf solve --xi 1000 --z0 1 --json
  tcmf converge --xi 100 --z0 3

exit status: 0 done, 1 a file or the machine failed, 2 bad input, 3 tolerance missed
"""


def main(argv: Sequence[str] | None = None) -> int:
    codecs.register_error("tcmf", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal without Å is no reason to fail
            stream.reconfigure(errors="tcmf")
    parser = Parser(
        prog="tcmf",
        description="Test-charge mean field theory of counterions at charged surfaces.",
        epilog=EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"tcmf {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    for command in COMMANDS:
        command.add_to(commands)
    try:
        args = parser.parse_args(argv)
        if args.command is None:
            parser.print_help(sys.stderr)
            return 2
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            status = args.run(args)
        sys.stdout.flush()
        return status or 0
    except (InputError, FileFormatError) as error:
        return _say(f"error: {error}", 2)
    except ConvergenceError as error:
        return _say(f"error: {error}", 3)
    except BrokenPipeError:  # as after `| head`; Python would flush once more on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        return _say(f"error: {cause}", 1)
    except (TCMFError, MemoryError) as error:
        return _say(f"error: {str(error) or 'out of memory'}", 1)
    except KeyboardInterrupt:
        return _say("interrupted", 130)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return {"±": "+/-", "Å": "A"}.get(error.object[error.start], "?"), error.start + 1


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    _say(f"warning: {message}")


def _say(message: str, status: int = 0) -> int:
    print(f"tcmf: {message}", file=sys.stderr)
    return status
