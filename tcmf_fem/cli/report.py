"""What commands show on the terminal."""

import json
from collections.abc import Iterable
from typing import Any


def show(result: Any, as_json: bool, written: Iterable[object] = ()) -> None:
    """A result as it prints in Python, or as one JSON object and no more."""
    if as_json:
        print_json(result.to_dict())
        return
    print(result)
    if written := [path for path in written if path]:
        print_written(written)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def print_written(paths: Iterable[object]) -> None:
    print("Wrote", ", ".join(map(str, paths)))
