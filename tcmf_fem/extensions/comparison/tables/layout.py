"""Finding the rows and columns in a table, as people, spreadsheets and programs save it."""

import csv
import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....base.arrays import Array
from ....base.atomic import PathName
from ....base.errors import FileFormatError
from ....base.text import read_text

MOST_ROWS = 500_000
#: So many rows at each end of a file decide which separator and columns it has.
SAMPLE = 150

WHITE_SPACE = " "
#: The separators, in the order in which they are preferred.
_SEPARATORS = (";", "\t", ",", "|", WHITE_SPACE)

#: Where a comment starts. A spreadsheet's #N/A is a bad cell, and #/nm³ a unit: neither is one.
_COMMENT = re.compile(r"#(?!N/A|DIV/0|[A-Z]+[!?]|\s?/)|^[\s\"']*(%|!|//|@)")
#: A number, with a decimal point or comma, and any exponent that Fortran may write.
_NUMBER = re.compile(
    r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+|(?<=\d\d\d)[-+]\d\d\d)?", re.I | re.A
)
#: A cell that says that it has no finite value, or is empty.
_NO_VALUE = re.compile(r"(?i)|[-+]?(nan|inf(inity)?)|#?n/?a|n\.a\.|none|null|[-–—?]+")
#: A cell that is itself a row of numbers, which shows that the separator is another.
_SEVERAL_NUMBERS = re.compile(r"[-+\d.eE]+([\s;]+[-+\d.,eE]+)+")
#: A quoted cell with up to 20 line breaks in it, and the rest of its row.
_MULTILINE_CELL = re.compile(
    r'(?m)(?:^|(?<=[,;\t]))"[^",;\t\n][^"\n]*(?:\n[^"\n]*){1,20}"(?=[,;\t]|$).*'
)


class Line(NamedTuple):
    number: int  #: in the file, from 1
    text: str


class Row(NamedTuple):
    line: int  #: its number in the file
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numeric(self) -> tuple[int, ...]:
        """The columns in which it has a number."""
        return tuple(k for k, cell in enumerate(self.cells) if is_number(cell))


@dataclass(frozen=True, eq=False)
class Layout:
    """The rows of a file's table, and the text around them."""

    path: PathName
    separator: str
    rows: list[Row]
    numeric: tuple[int, ...]  #: the columns that hold numbers
    above: list[Line]  #: titles, headers and comments before the first row, nearest first
    remarks: list[Line]  #: comments among and after the rows
    notes: tuple[str, ...]  #: on what was left out

    @property
    def width(self) -> int:
        """The number of columns, not counting text that only later rows have at their end."""
        return max(len(self.rows[0].cells), self.numeric[-1] + 1)

    def refuse(self, line: int, why: str) -> FileFormatError:
        """Make the error for a fault in one line."""
        return FileFormatError(f"{self.path}, line {line}: {why}")

    def values(self, columns: list[int], optional: Collection[int] = ()) -> Array:
        """Read these columns, as [column, row]. An ``optional`` one has NaN for a missing value."""
        widest = max(self.width, _header_width(self.above, self.separator))
        values = np.empty((len(columns), len(self.rows)))
        decimal_marks: set[str] = set()
        for k, row in enumerate(self.rows):
            values[:, k] = [self._value(row, column, column in optional) for column in columns]
            if self._is_shifted(row) or max(row.numeric, default=0) >= widest:
                raise self.refuse(
                    row.line, f"its columns are not those of line {self.rows[0].line}"
                )
            for cell in filter(is_number, map(row.cell, columns)):
                decimal_marks.update(mark for mark in ".," if mark in cell)
            if len(decimal_marks) > 1:
                raise self.refuse(
                    row.line, "both . and , appear inside numbers; use one decimal mark"
                )
        return values

    def counts_rows(self, column: int) -> bool:
        """Say whether a column is 0, 1, 2, … or 1, 2, 3, …"""
        cells = [row.cell(column) for row in self.rows[:SAMPLE]]
        return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))

    def _value(self, row: Row, column: int, optional: bool) -> float:
        cell = row.cell(column)
        if is_number(cell):
            return _to_float(cell)
        if optional and _NO_VALUE.fullmatch(cell):
            return math.nan
        fault = f"{cell!r} is not a number" if cell else f"column {column + 1} is empty"
        raise self.refuse(row.line, f"{fault}; start a line with # to skip it")

    def _is_shifted(self, row: Row) -> bool:
        """Say whether a row's numbers may be in the wrong columns, since it has an empty cell.

        That can only happen if the separator is white space.
        """
        if self.separator != WHITE_SPACE:
            return False
        return len(row.cells) <= self.numeric[-1] or not set(row.numeric) <= set(self.numeric)


def read_layout(path: PathName) -> Layout:
    """Find a file's table. It begins at the first row that is like the commonest kind of row."""
    lines, notes = _lines(path)
    body = [Line(number, _without_comment(text)) for number, text in lines]
    body = [line for line in body if not _is_blank(line.text)]
    if len(body) > MOST_ROWS:
        raise FileFormatError(f"{path} has more than {MOST_ROWS:,} rows; average it in bins first")
    separator, usual = _commonest_kind(path, body)
    rows = [Row(number, cells_of(text, separator)) for number, text in body]

    first = next((k for k, row in enumerate(rows) if _is_data(row, usual)), 0)
    start = rows[first].line
    above = [line for line in reversed(lines) if line.number < start and not _is_blank(line.text)]
    remarks = []
    for number, text in lines:
        if number >= start and (comment := text.removeprefix(_without_comment(text))):
            remarks.append(Line(number, comment))

    # A column that is mostly empty counts too, if the header or the first row has a place for it.
    width = max(_header_width(above, separator), len(_split(body[first].text, separator)))
    sparse = [column for column in range(width) if _has_only_numbers(rows[first:], column)]
    numeric = tuple(sorted({*usual, *sparse}))
    layout = Layout(path, separator, rows[first:], numeric, above, remarks, notes)

    for line, row in zip(body[:first], rows, strict=False):
        if _is_spoilt_data(row, usual):
            why = f"{line.text.strip()!r} is partly numbers; fix it, or start it with #"
            raise layout.refuse(line.number, why)
    return layout


def _lines(path: PathName) -> tuple[list[Line], tuple[str, ...]]:
    """Read the lines of a file's first set of data, with a note if it has further sets."""
    text = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    text = _MULTILINE_CELL.sub(_on_one_line, text)
    text, *later_sets = re.split(r"(?m)^&[ \t]*$", text)  # in .xvg, & ends a set of data
    lines = [Line(*numbered) for numbered in enumerate(text.split("\n"), start=1)]
    notes: tuple[str, ...] = ()
    if any(re.search(r"(?m)^\s*[-+.\d]", later) for later in later_sets):
        notes = (f"only the first set of data is read, up to line {len(lines)}",)
    if any(re.match(r"#\s*Timestep Number-of-chunks", line.text) for line in lines[:5]):
        # LAMMPS heads each time step with a row of up to three numbers.
        lines = [line for line in lines if line.text.startswith("#") or len(line.text.split()) > 3]
    return lines, notes


def _on_one_line(row: re.Match[str]) -> str:
    """Join a row's lines, and add empty ones so that later lines keep their numbers."""
    return row[0].replace("\n", " ") + "\n" * row[0].count("\n")


def _without_comment(text: str) -> str:
    comment = _COMMENT.search(text)
    return text[: comment.start()] if comment else text


def _is_blank(text: str) -> bool:
    return not text.strip(' \t,;"|\x1a')  # the last ends a file in DOS


def _commonest_kind(path: PathName, body: list[Line]) -> tuple[str, tuple[int, ...]]:
    """Find the separator on which most rows agree, and the columns that usually hold numbers.

    In a tie, the separator that comes first in ``_SEPARATORS`` wins.
    """
    sample = body[:SAMPLE] + body[SAMPLE:][-SAMPLE:]
    votes: Counter[tuple[str, tuple[int, ...]]] = Counter()
    for separator in _SEPARATORS:
        for number, text in sample:
            row = Row(number, cells_of(text, separator))
            if len(row.numeric) > 1 and not any(map(_SEVERAL_NUMBERS.fullmatch, row.cells)):
                votes[separator, row.numeric] += 1
    if not votes:
        raise FileFormatError(f"{path} has no row with two or more numbers")
    return max(votes, key=votes.__getitem__)


def _is_data(row: Row, usual: tuple[int, ...]) -> bool:
    """Say whether a row has numbers, or missing values, in all the columns that usually do."""
    cells = [row.cell(column) for column in usual]
    if sum(map(is_number, cells)) < 2 or _is_pandas_header(row):
        return False
    return all(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in cells)


def _is_spoilt_data(row: Row, usual: tuple[int, ...]) -> bool:
    """Say whether a row above the table is data with a typo: as long, and half numbers."""
    filled = sum(1 for cell in row.cells if cell)
    long_enough = len(row.cells) >= 2 and filled >= len(usual) - 1
    return long_enough and 2 * len(row.numeric) >= filled and not _is_pandas_header(row)


def _is_pandas_header(row: Row) -> bool:
    """Say whether a row is ",0,1,2", which is how pandas names columns that have no names."""
    return row.cells == ["", *map(str, range(len(row.cells) - 1))]


def _has_only_numbers(rows: list[Row], column: int) -> bool:
    """Say whether a column has some values, and all of them are numbers."""
    cells = [row.cell(column) for row in rows]
    values = [cell for cell in cells if not _NO_VALUE.fullmatch(cell)]
    return bool(values) and all(map(is_number, values))


def _header_width(above: list[Line], separator: str) -> int:
    """Count the cells of the nearest line above the table that is no comment, if there is one."""
    plain = [line for line in above if _without_comment(line.text).strip()] or above
    return len(cells_of(plain[0].text, separator)) if plain else 0


def cells_of(text: str, separator: str) -> list[str]:
    """Split a line into cells, without their quotes and without empty cells at its end."""
    cells = [cell.strip().strip("\"'") for cell in _split(text, separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split(text: str, separator: str) -> list[str]:
    if separator == WHITE_SPACE:
        text = " ".join(text.split())
    if '"' not in text:
        return text.split(separator)
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [text]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _to_float(number: str) -> float:
    try:
        return float(number)
    except ValueError:
        # Fortran writes 1.0D-03, and drops the letter before an exponent of three digits.
        return float(re.sub(r"[dD]|(?<=\d)(?=[-+])", "e", number.replace(",", ".")))
