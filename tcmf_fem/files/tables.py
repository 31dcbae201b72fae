"""CSV tables: the names in the first row, then comments with units and inputs, then the rows."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

from .atomic import PathName, write_text
from .documents import FORMAT_VERSION


def write_table(
    path: PathName, columns: Mapping[str, Iterable[Any]], about: Mapping[str, Any]
) -> None:
    """Numbers keep every digit. numpy's ``names=True`` is why the header comes first."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    text.writelines(f"# {line}\n" for line in _lines({"format_version": FORMAT_VERSION, **about}))
    writer.writerows(zip(*columns.values(), strict=True))
    write_text(path, text.getvalue())


def _lines(about: Mapping[str, Any], prefix: str = "") -> Iterable[str]:
    for name, value in about.items():
        if isinstance(value, Mapping):
            yield from _lines(value, f"{prefix}{name}.")
        elif value is not None:
            yield f"{prefix}{name} = {value}"
