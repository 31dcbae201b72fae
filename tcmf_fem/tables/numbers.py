"""Reading a table of numbers as people, spreadsheets and Fortran save it."""

import csv
import re
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import FileFormatError
from ..base.text import read_text

#: A spreadsheet's #N/A is a bad cell, and no comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0|[A-Z]+[!?])|^\W*?(%|!|//|@)")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+|(?<=\d\d\d)[-+]\d\d\d)?", re.I)

#: In the order in which they are tried; None is any white space.
_SEPARATORS = (";", "\t", ",", None)


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array  #: [row, column]
    lines: list[int]  #: where each row is in the file
    headers: list[tuple[int, list[str]]]  #: lines above with a word for each column, nearest first


def read_numbers(path: PathName) -> Numbers:
    """Text above the first row is a title or a header. Any below it must be a comment."""
    lines = [line.replace("\N{MINUS SIGN}", "-") for line in read_text(path).split("\n")]
    bare = [_COMMENT.split(line)[0] for line in lines]
    rows = [(k, line) for k, line in enumerate(bare, 1) if line.strip(' \t\xa0,;"')]
    starts = ((n, s) for n, (_, line) in enumerate(rows) for s in _SEPARATORS if _is_row(line, s))
    first, separator = next(starts, (None, None))
    if first is None:
        raise FileFormatError(f"{path} has no row that is two or more numbers and nothing else")

    def refuse(line: int, why: str) -> FileFormatError:
        return FileFormatError(f"{path}, line {line}: {why}")

    filled = [bool(cell) for cell in _cells(rows[first][1], separator)]
    for k, line in rows[:first]:
        cells = [cell for cell in _cells(line, separator) if cell]
        if len(cells) >= sum(filled) - 1 and 2 * sum(map(_is_number, cells)) >= len(cells) > 1:
            raise refuse(k, f"{line.strip()!r} is partly numbers; fix it, or start it with #")

    values, marks = [], set()
    for k, line in rows[first:]:
        cells = _cells(line, separator)
        if bad := [cell for cell in cells if cell and not _is_number(cell)]:
            raise refuse(k, f"{bad[0]!r} is not a number; start a line with # to skip it")
        if [bool(cell) for cell in cells] != filled:
            raise refuse(k, f"its columns are not the {sum(filled)} of line {rows[first][0]}")
        marks |= {mark for mark in ".," if mark in "".join(cells)}
        if len(marks) > 1:
            raise refuse(k, "both . and , appear inside numbers; use one as the decimal mark")
        values.append([_value(cell) for cell in cells if cell])

    above = reversed(list(enumerate(lines[: rows[first][0] - 1], 1)))
    headers = [(k, names) for k, line in above if (names := _names(line, separator, filled))]
    return Numbers(np.array(values), [k for k, _ in rows[first:]], headers)


def _cells(line: str, separator: str | None) -> list[str]:
    """Without empty cells at the end."""
    try:
        parts = next(csv.reader([line], delimiter=separator)) if separator else line.split()
    except csv.Error:
        return [line]
    cells = [part.strip().strip("\"'") for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _is_row(line: str, separator: str | None) -> bool:
    cells = [cell for cell in _cells(line, separator) if cell]
    return len(cells) > 1 and all(map(_is_number, cells))


def _value(cell: str) -> float:
    """Fortran writes 1.0D-03, and drops the letter before an exponent of three digits."""
    return float(re.sub(r"[dD]|(?<=\d)(?=[-+])", "e", cell.replace(",", ".")))


def _names(line: str, separator: str | None, filled: list[bool]) -> list[str]:
    """A unit in brackets stays with its name."""
    text = line.lstrip("#%!/@ ")
    words = re.findall(r"[^\s,;(\[]+(?:\s*[(\[][^)\]]*[)\]])*", text)
    if len(cells := _cells(text, separator)) == len(filled):
        return list(compress(cells, filled))
    return words if len(words) == sum(filled) else []
