"""Finding the rows and columns in a table, as people, spreadsheets and programs save it."""

import csv
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

import numpy as np

from ....base.arrays import Array, Indices
from ....base.atomic import PathName
from ....base.errors import FileFormatError
from ....base.text import read_text

MOST_ROWS = 500_000
#: So many rows at each end of a file decide which separator and columns it has.
SAMPLE = 150
#: At most so many comments among the rows are searched for units.
MOST_REMARKS = 1000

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


#: A line, cut into its cells.
Row: TypeAlias = list[str]


@dataclass(frozen=True, eq=False)
class TableLayout:
    """The rows of a file's table, and the text around them. Lines are numbered from 1.

    A row is cut into cells only while it is read, since those take far more memory than its text.
    """

    path: PathName
    separator: str
    lines: list[str]  #: all of the file's
    row_lines: Indices  #: for each row, the number of its line from 1
    numeric: tuple[int, ...]  #: the columns that hold numbers
    above: list[int]  #: the lines of titles, headers and comments before the rows, nearest first
    remarks: list[int]  #: the lines from the first row on that have a comment
    notes: tuple[str, ...]  #: on what was left out

    @property
    def width(self) -> int:
        """The number of columns, not counting text that only later rows have at their end."""
        return max(len(next(self.rows())), self.numeric[-1] + 1)

    def rows(self) -> Iterator[Row]:
        """Yield the cells of each row."""
        return _rows(self.lines, self.row_lines, self.separator)

    def text(self, line: int) -> str:
        """Return the text of a line: all of it above the table, and otherwise its comment."""
        whole = self.lines[line - 1]
        return whole if line < self.row_lines[0] else _comment(whole)

    def refuse(self, line: int, why: str) -> FileFormatError:
        """Make the error for a fault in one line."""
        return FileFormatError(f"{self.path}, line {line}: {why}")

    def values(self, columns: list[int], optional: Collection[int] = ()) -> Array:
        """Read these columns, as [column, row]. An ``optional`` one has NaN for a missing value."""
        widest = max(self.width, _header_width(self.lines, self.above, self.separator))
        values = np.empty((len(columns), len(self.row_lines)))
        decimal_marks: set[str] = set()
        for k, row in enumerate(self.rows()):
            line = self.row_lines[k]
            cells = [_cell(row, column) for column in columns]
            values[:, k] = [self._value(line, row, each, each in optional) for each in columns]
            if self._is_shifted(row) or any(map(is_number, row[widest:])):
                raise self.refuse(line, f"its columns are not those of line {self.row_lines[0]}")
            for cell in filter(is_number, cells):
                decimal_marks.update(mark for mark in ".," if mark in cell)
            if len(decimal_marks) > 1:
                raise self.refuse(line, "both . and , appear inside numbers; use one decimal mark")
        return values

    def counts_rows(self, column: int) -> bool:
        """Say whether a column is 0, 1, 2, … or 1, 2, 3, …"""
        cells = [_cell(row, column) for row in islice(self.rows(), SAMPLE)]
        return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))

    def _value(self, line: int, row: Row, column: int, optional: bool) -> float:
        cell = _cell(row, column)
        if is_number(cell):
            return _to_float(cell)
        if optional and _NO_VALUE.fullmatch(cell):
            return math.nan
        fault = f"{cell!r} is not a number" if cell else f"column {column + 1} is empty"
        raise self.refuse(line, f"{fault}; start a line with # to skip it")

    def _is_shifted(self, row: Row) -> bool:
        """Say whether a row's numbers may be in the wrong columns, since it has an empty cell.

        That can only happen if the separator is white space.
        """
        if self.separator != WHITE_SPACE:
            return False
        return len(row) <= self.numeric[-1] or not set(_numeric(row)) <= set(self.numeric)


def read_layout(path: PathName) -> TableLayout:
    """Find a file's table. It begins at the first row that is like the commonest kind of row."""
    lines, notes = _lines(path)
    filled = np.flatnonzero([not _is_blank(_without_comment(text)) for text in lines]) + 1
    if len(filled) > MOST_ROWS:
        raise FileFormatError(f"{path} has more than {MOST_ROWS:,} rows; average it in bins first")
    sample = np.union1d(filled[:SAMPLE], filled[-SAMPLE:])
    separator, usual = _commonest_kind(path, lines, sample)

    rows = _rows(lines, filled, separator)
    first = next((k for k, row in enumerate(rows) if _is_data(row, usual)), 0)
    row_lines = filled[first:]
    start = row_lines[0]
    above = [line for line in range(start - 1, 0, -1) if not _is_blank(lines[line - 1])]
    commented = (line for line in range(start, len(lines) + 1) if _comment(lines[line - 1]))
    remarks = list(islice(commented, MOST_REMARKS))

    # A column that is mostly empty counts too, if the header or the first row has a place for it.
    first_row = _split(_without_comment(lines[start - 1]), separator)
    width = max(_header_width(lines, above, separator), len(first_row))
    numeric = tuple(
        column
        for column in range(max(width, usual[-1] + 1))
        if column in usual or _has_only_numbers(_rows(lines, row_lines, separator), column)
    )
    layout = TableLayout(path, separator, lines, row_lines, numeric, above, remarks, notes)

    for number, row in zip(filled[:first], _rows(lines, filled, separator), strict=False):
        if _is_spoilt_data(row, usual):
            text = _without_comment(lines[number - 1]).strip()
            raise layout.refuse(number, f"{text!r} is partly numbers; fix it, or start it with #")
    return layout


def _lines(path: PathName) -> tuple[list[str], tuple[str, ...]]:
    """Read the lines of a file's first set of data, with a note if it has further sets."""
    text = read_text(path).replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    text = _MULTILINE_CELL.sub(_on_one_line, text)
    text, *later_sets = re.split(r"(?m)^&[ \t]*$", text)  # in .xvg, & ends a set of data
    lines = text.split("\n")
    notes: tuple[str, ...] = ()
    if any(re.search(r"(?m)^\s*[-+.\d]", later) for later in later_sets):
        notes = (f"only the first set of data is read, up to line {len(lines)}",)
    if any(re.match(r"#\s*Timestep Number-of-chunks", line) for line in lines[:5]):
        # LAMMPS heads each time step with a row of up to three numbers.
        lines = [line if line.startswith("#") or len(line.split()) > 3 else "" for line in lines]
    return lines, notes


def _rows(lines: list[str], numbers: Indices, separator: str) -> Iterator[Row]:
    """Yield the cells of the lines with these numbers from 1."""
    for number in numbers:
        yield cells_of(_without_comment(lines[number - 1]), separator)


def _cell(row: Row, column: int) -> str:
    """Return a cell, which is empty beyond the row's end."""
    return row[column] if column < len(row) else ""


def _numeric(row: Row) -> tuple[int, ...]:
    """List the columns in which a row has a number."""
    return tuple(k for k, cell in enumerate(row) if is_number(cell))


def _on_one_line(row: re.Match[str]) -> str:
    """Join a row's lines, and add empty ones so that later lines keep their numbers."""
    return row[0].replace("\n", " ") + "\n" * row[0].count("\n")


def _without_comment(text: str) -> str:
    comment = _COMMENT.search(text)
    return text[: comment.start()] if comment else text


def _comment(text: str) -> str:
    return text.removeprefix(_without_comment(text))


def _is_blank(text: str) -> bool:
    return not text.strip(' \t,;"|\x1a')  # the last ends a file in DOS


def _commonest_kind(
    path: PathName, lines: list[str], sample: Indices
) -> tuple[str, tuple[int, ...]]:
    """Find the separator on which most rows agree, and the columns that usually hold numbers.

    In a tie, the separator that comes first in ``_SEPARATORS`` wins.
    """
    votes: Counter[tuple[str, tuple[int, ...]]] = Counter()
    for separator in _SEPARATORS:
        for row in _rows(lines, sample, separator):
            numeric = _numeric(row)
            if len(numeric) > 1 and not any(map(_SEVERAL_NUMBERS.fullmatch, row)):
                votes[separator, numeric] += 1
    if not votes:
        raise FileFormatError(f"{path} has no row with two or more numbers")
    return max(votes, key=votes.__getitem__)


def _is_data(row: Row, usual: tuple[int, ...]) -> bool:
    """Say whether a row has numbers, or missing values, in all the columns that usually do."""
    cells = [_cell(row, column) for column in usual]
    if sum(map(is_number, cells)) < 2 or _is_pandas_header(row):
        return False
    return all(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in cells)


def _is_spoilt_data(row: Row, usual: tuple[int, ...]) -> bool:
    """Say whether a row above the table is data with a typo: as long, and half numbers."""
    filled = sum(1 for cell in row if cell)
    long_enough = len(row) >= 2 and filled >= len(usual) - 1
    return long_enough and 2 * len(_numeric(row)) >= filled and not _is_pandas_header(row)


def _is_pandas_header(row: Row) -> bool:
    """Say whether a row is ",0,1,2", which is how pandas names columns that have no names."""
    return row == ["", *map(str, range(len(row) - 1))]


def _has_only_numbers(rows: Iterable[Row], column: int) -> bool:
    """Say whether a column has some values, and all of them are numbers."""
    cells = (_cell(row, column) for row in rows)
    are_numbers = {is_number(cell) for cell in cells if not _NO_VALUE.fullmatch(cell)}
    return are_numbers == {True}


def _header_width(lines: list[str], above: list[int], separator: str) -> int:
    """Count the cells of the nearest line above the table that is no comment, if there is one."""
    texts = [lines[line - 1] for line in above]
    plain = [text for text in texts if _without_comment(text).strip()] or texts
    return len(cells_of(plain[0], separator)) if plain else 0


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
