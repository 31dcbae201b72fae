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
        file.writelines(f"# {line}\n" for line in _lines(comments))
        writer.writerows(zip(*columns.values(), strict=True))


def _lines(about: Mapping[str, Any], prefix: str = "") -> Iterable[str]:
    for name, value in about.items():
        if isinstance(value, Mapping):
            yield from _lines(value, f"{prefix}{name}.")
        elif value is not None:
            yield f"{prefix}{name} = {value}"
