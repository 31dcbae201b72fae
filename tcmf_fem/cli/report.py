"""What commands show on the terminal, and the exit statuses with which they end."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Protocol

DONE = 0
FAILED = 1
BAD_INPUT = 2
TOLERANCE_MISSED = 3
INTERRUPTED = 130  # what a shell reports after Ctrl-C


class Reportable(Protocol):
    """A result that prints as a table, and can also be given as JSON."""

    def to_dict(self) -> Mapping[str, object]: ...


def show(result: Reportable, written: Iterable[object], *, as_json: bool) -> None:
    """Print a result and the files that were written, or else one JSON object and no more."""
    if as_json:
        print_json(result.to_dict())
        return
    print(result)
    paths = [path for path in written if path]
    if paths:
        print_written(paths)


def print_json(content: Mapping[str, object]) -> None:
    """Print strict JSON, which has no NaN or infinity."""
    print(json.dumps(content, indent=1, allow_nan=False))


def print_written(paths: Iterable[object]) -> None:
    """Name the files that a command wrote."""
    print("Wrote", ", ".join(map(str, paths)))


def say(message: str) -> None:
    """Print a warning or an error. It goes to standard error, so that JSON stays whole."""
    print(f"tcmf: {message}", file=sys.stderr)
