"""CSV tables: the names in the first row, then comments with units and inputs, then the rows."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any

from ..base.atomic import PathName, replacing
from ..base.provenance import Document
from .documents import FORMAT_VERSION


def write_table(
    path: PathName, columns: Mapping[str, Iterable[object]], about: Document | None = None
) -> None:
    """Write the columns with every digit, and ``about`` as comments of the form "# name = value".

    The names stand before the comments, because numpy's ``names=True`` reads the first line.
    """
    comments: Document = {}
    if about:
        comments = flattened({"format_version": FORMAT_VERSION} | about)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for name, value in comments.items():
            file.write(f"# {name} = {value}\n")
        writer.writerows(zip(*columns.values(), strict=True))


def flattened(about: Mapping[str, object], prefix: str = "") -> Document:
    """Turn nested tables into one, with the names joined by dots and without what is None."""
    flat: Document = {}
    for name, value in about.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{name}.")
        elif value is not None:
            flat[prefix + name] = value
    return flat


class Columns(dict[str, Any]):
    """A table that says what it is of in ``attrs``, as a pandas DataFrame does."""

    attrs: Document
