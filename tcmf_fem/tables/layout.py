"""Finding the rows and columns in a table, as people, spreadsheets and programs save it."""

import csv
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import FileFormatError
from ..base.text import read_text

MOST_ROWS = 500_000

#: A spreadsheet's #N/A is a bad cell, and #/nm³ a unit: neither is a comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0|[A-Z]+[!?]|\s?/)|^[\s\"']*(%|!|//|@)")
_NUMBER = re.compile(
    r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+|(?<=\d\d\d)[-+]\d\d\d)?", re.I | re.A
)

#: A quoted cell with line breaks in it, and the rest of its row.
_LONG_CELL = re.compile(
    r'(?m)(?:^|(?<=[,;\t]))"[^",;\t\n][^"\n]*(?:\n[^"\n]*){1,20}"(?=[,;\t]|$).*'
)
_NO_VALUE = re.compile(r"(?i)-?nan|#?n/?a")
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
    notes: tuple[str, ...]  #: on what was left out

    def refuse(self, line: int, why: str) -> FileFormatError:
        return FileFormatError(f"{self.path}, line {line}: {why}")

    def values(self, columns: list[int], optional: Collection[int] = ()) -> Array:
        """[column, row]. Those used must be complete, but NaN in an ``optional`` one is 0."""
        found, marks = np.empty((len(columns), len(self.rows))), set()
        named = max([self.width, *(len(cells_of(x, self.separator)) for _, x in self.above[:1])])
        for k, (line, row) in enumerate(zip(self.lines, self.rows, strict=True)):
            row = [
                "0" if n in optional and _NO_VALUE.fullmatch(x) else x for n, x in enumerate(row)
            ]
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
    text = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    text = _LONG_CELL.sub(lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), text)
    text, *later = re.split(r"(?m)^&[ \t]*$", text)  # Grace ends each set of data so
    lines, notes = text.split("\n"), []
    if any(re.search(r"(?m)^\s*[-+.\d]", part) for part in later):
        notes.append(f"only the first set of data is read, up to line {len(lines)}")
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
    filled = (["0" if _NO_VALUE.fullmatch(cell) else cell for cell in row] for row in rows)
    first = next(k for k, row in enumerate(filled) if numeric in (_numeric(row), _numeric(rows[k])))
    start = body[first][0]
    above = [(k, line) for k, line, _ in reversed(split[: start - 1]) if line.strip(' \t,;"')]
    remarks = [(k, line[len(bare) :]) for k, line, bare in split[start - 1 :] if line != bare]
    layout = Layout(
        path,
        separator,
        rows[first:],
        [k for k, _ in body[first:]],
        numeric,
        above,
        remarks,
        (*notes,),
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
