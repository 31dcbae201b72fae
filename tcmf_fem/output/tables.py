"""CSV tables: the names in the first row, then comments with units and inputs, then the rows."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any

from ..base.atomic import PathName, replacing
from .documents import FORMAT_VERSION


def write_table(
    path: PathName, columns: Mapping[str, Iterable[Any]], about: Mapping[str, Any] | None = None
) -> None:
    """Numbers keep every digit. numpy's ``names=True`` is why the header comes first."""
    comments = {"format_version": FORMAT_VERSION, **about} if about else {}
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        file.writelines(f"# {name} = {x}\n" for name, x in flattened(comments).items())
        writer.writerows(zip(*columns.values(), strict=True))


def flattened(about: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """With nested names joined by dots, and without what is None."""
    found: dict[str, Any] = {}
    for name, value in about.items():
        if isinstance(value, Mapping):
            found |= flattened(value, f"{prefix}{name}.")
        elif value is not None:
            found[prefix + name] = value
    return found


class Columns(dict[str, Any]):
    """A table that knows what it is of, in ``attrs`` as a DataFrame does."""

    attrs: Mapping[str, Any]
