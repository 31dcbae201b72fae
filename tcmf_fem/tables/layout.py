"""Finding the rows and columns in a table, as people, spreadsheets and programs save it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import FileFormatError
from ..base.text import read_text

MOST_ROWS = 500_000

#: A spreadsheet's #N/A is a bad cell, and #/nm³ a unit: neither is a comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0|[A-Z]+[!?]|\s?/)|^[\s\"']*(%|!|//|@|&\s*$)")
_NUMBER = re.compile(
    r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+|(?<=\d\d\d)[-+]\d\d\d)?", re.I | re.A
)

#: In the order in which they are preferred; a space stands for any white space.
_SEPARATORS = (";", "\t", ",", "|", " ")

Line = tuple[int, str]  #: its number in the file, and its text


@dataclass(frozen=True, eq=False)
class Layout:
    path: PathName
    separator: str
    rows: list[list[str]]
    lines: list[int]  #: where each row is in the file
    numeric: tuple[int, ...]  #: the columns that hold numbers
    above: list[Line]  #: titles, headers and comments before the first row, nearest first
    remarks: list[Line]  #: comments among and after the rows

    def refuse(self, line: int, why: str) -> FileFormatError:
        return FileFormatError(f"{self.path}, line {line}: {why}")

    def values(self, columns: list[int]) -> Array:
        """[column, row]. Only the columns that are used need be complete."""
        found, marks = np.empty((len(columns), len(self.rows))), set()
        named = max([self.width, *(len(cells_of(x, self.separator)) for _, x in self.above[:1])])
        for k, (line, row) in enumerate(zip(self.lines, self.rows, strict=True)):
            cells = [row[column] if column < len(row) else "" for column in columns]
            if bad := [cell for cell in cells if cell and not is_number(cell)]:
                raise self.refuse(
                    line, f"{bad[0]!r} is not a number; start a line with # to skip it"
                )
            # With white space between the columns, a missing cell shifts all that follow.
            numeric = _numeric(row)
            shifted = numeric != self.numeric and self.separator == " "
            if not all(cells) or shifted or numeric[-1] >= named:
                raise self.refuse(line, f"its columns are not those of line {self.lines[0]}")
            marks |= {mark for mark in ".," if mark in "".join(cells)}
            if len(marks) > 1:
                raise self.refuse(line, "both . and , appear inside numbers; use one decimal mark")
            found[:, k] = [_value(cell) for cell in cells]
        return found

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def counts_rows(self, column: int) -> bool:
        """Whether a column is 0, 1, 2, … or 1, 2, 3, …"""
        cells = [row[column] if column < len(row) else "" for row in self.rows[:1000]]
        return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def read_layout(path: PathName) -> Layout:
    """The table is made of the commonest kind of row. Text above it is a title or a header."""
    lines = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\xa0", " ").split("\n")
    split = [(k, line, _COMMENT.split(line)[0]) for k, line in enumerate(lines, 1)]
    body = [(k, bare) for k, _, bare in split if bare.strip(' \t,;"|\x1a')]
    if len(body) > MOST_ROWS:
        raise FileFormatError(f"{path} has more than {MOST_ROWS:,} rows; average it in bins first")
    if any(re.match(r"#\s*Timestep Number-of-chunks", line) for line in lines[:5]):
        body = [(k, line) for k, line in body if len(line.split()) > 3]  # LAMMPS heads each block
        split = [(k, line if line != bare else "", "") for k, line, bare in split]

    sample = body[:150] + body[150:][-150:]
    kinds = Counter(
        (separator, numeric)
        for separator in _SEPARATORS
        for _, line in sample
        if len(numeric := _numeric(cells_of(line, separator), strict=True)) > 1
    )
    if not kinds:
        raise FileFormatError(f"{path} has no row with two or more numbers")
    separator, numeric = max(kinds, key=kinds.__getitem__)
    rows = [cells_of(line, separator) for _, line in body]
    first = next(k for k, row in enumerate(rows) if _numeric(row) == numeric)
    start = body[first][0]
    above = [(k, line) for k, line, _ in reversed(split[: start - 1]) if line.strip(' \t,;"')]
    remarks = [(k, line[len(bare) :]) for k, line, bare in split[start - 1 :] if line != bare]
    layout = Layout(
        path, separator, rows[first:], [k for k, _ in body[first:]], numeric, above, remarks
    )

    for (k, line), row in zip(body[:first], rows, strict=False):
        cells = [cell for cell in row if cell]
        numbered = row == ["", *map(str, range(len(row) - 1))]  # pandas' names for unnamed columns
        if (
            len(cells) >= len(numeric) - 1
            and 2 * len(_numeric(cells)) >= len(cells) > 1
            and not numbered
        ):
            raise layout.refuse(
                k, f"{line.strip()!r} is partly numbers; fix it, or start it with #"
            )
    return layout


def cells_of(line: str, separator: str) -> list[str]:
    """Without quotes, and without empty cells at the end."""
    if '"' not in line:
        parts = line.split(None if separator == " " else separator)
    else:
        line = " ".join(line.split()) if separator == " " else line
        try:
            parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    cells = [part.strip().strip("\"'") for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _numeric(cells: list[str], strict: bool = False) -> tuple[int, ...]:
    """Which are numbers. If ``strict``, none are where a cell is itself a row of numbers."""
    if strict and any(re.fullmatch(r"[-+\d.eE]+([\s;]+[-+\d.,eE]+)+", cell) for cell in cells):
        return ()
    return tuple(k for k, cell in enumerate(cells) if is_number(cell))


def _value(cell: str) -> float:
    """Fortran writes 1.0D-03, and drops the letter before an exponent of three digits."""
    try:
        return float(cell)
    except ValueError:
        return float(re.sub(r"[dD]|(?<=\d)(?=[-+])", "e", cell.replace(",", ".")))
