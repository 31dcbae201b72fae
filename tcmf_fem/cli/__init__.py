"""The ``tcmf`` command. Its modules import no numerics until they run, so help is instant."""

import atexit
import codecs
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from ..base.errors import ConvergenceError, FileFormatError, InputError, TCMFError
from ..base.version import __version__
from . import (
    collapse,
    converge,
    expansion,
    mesh,
    paraview,
    pressure,
    profile,
    series,
    simulate,
    solve,
    sweep,
)
from .options import Parser, with_negative_values_attached
from .report import BAD_INPUT, DONE, FAILED, INTERRUPTED, TOLERANCE_MISSED, say

COMMANDS = (
    profile,
    solve,
    pressure,
    expansion,
    collapse,
    converge,
    mesh,
    series,
    paraview,
    sweep,
    simulate,
)

EPILOG = """\
examples:
  tcmf profile --xi 100
  tcmf profile --sigma "0.01 e/Å^2" --valence 4 --out dna
  tcmf solve --xi 1000 --z0 1 --json
  tcmf converge --xi 100 --z0 3

exit status: 0 done, 1 a file or the machine failed, 2 bad input, 3 tolerance missed
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. An error is one line, without a traceback."""
    if argv is None:
        argv = sys.argv[1:]
        _collect_garbage_seldom()
    _allow_ascii_terminals()
    try:
        return _run(argv)
    except (InputError, FileFormatError) as error:
        say(f"error: {error}")
        return BAD_INPUT
    except ConvergenceError as error:
        say(f"error: {error}")
        return TOLERANCE_MISSED
    except BrokenPipeError:  # as after `| head`; Python would flush once more on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        say(f"error: {cause}")
        return FAILED
    except (TCMFError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED


def _run(words: Sequence[str]) -> int:
    """Parse the command line, and hand it to the command that it names."""
    parser = Parser(
        prog="tcmf",
        description="Test-charge mean field theory of counterions at charged surfaces.",
        epilog=EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"tcmf {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    for command in COMMANDS:
        command.add_to(commands)

    args = parser.parse_args(with_negative_values_attached(words))
    if args.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        status = args.run(args)
    sys.stdout.flush()
    return status or DONE


def _collect_garbage_seldom() -> None:
    """Spare a command from searching the libraries' many objects, as they load and at its end."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _allow_ascii_terminals() -> None:
    """Let a terminal that cannot show ± or Å print a stand-in, which is better than failing."""
    codecs.register_error("tcmf", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="tcmf")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """Return the text for a character that cannot be encoded, and the position after it."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    in_ascii = {"±": "+/-", "Å": "A"}
    return in_ascii.get(character, "?"), error.start + 1


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Show a warning without the file and the line of code that Python would add."""
    say(f"warning: {message}")
