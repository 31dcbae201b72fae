"""The labels of a file's columns, wherever it keeps them, and what else it says of itself."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from .labels import KINDS, Label, is_known_unit, is_reduced, label, units_in
from .layout import WHITE_SPACE, Layout, Line, cells_of

#: A line "# name = value", as our own tables have them. A spreadsheet may add commas.
_STATED = re.compile(r"# ([\w.]+) = (.*?),*")
#: The signs that start a comment, and any "Columns:" after them.
_COMMENT_SIGNS = re.compile(r"^[#%!/@\s]*[#%!/@]\s*((?i:columns?|fields)\s*:)?")
#: The lines in which GROMACS records its command and paths, whose words may look like units.
_GROMACS_RECORD = re.compile(r"#\s+(gmx|Executable|Working dir|Data prefix|Command)")
#: In an .xvg file, the label of an axis or the legend of a curve; and the type of its data.
_GRACE_LABEL = re.compile(r'@\s*(xaxis|yaxis|s\d+)\s+(?:label|legend)\s*"([^"]*)')
_GRACE_WITH_ERRORS = re.compile(r"(?i)@\s*type\s+xydy\b")


class Header(NamedTuple):
    labels: list[Label]  #: one for each column
    lines: list[int]  #: the numbers of the lines that gave them


def header_of(layout: Layout) -> Header | None:
    """Find the nearest line above the table that names its columns, if there is one."""
    if grace := _grace_header(layout):
        return grace
    candidates = []
    for line in layout.above:
        if not _STATED.fullmatch(line.text) and (names := _names(line.text, layout)):
            candidates.append((line, names))

    for k, (line, names) in enumerate(candidates):  # from the table upwards
        if k + 1 < len(candidates) and _is_row_of_units(names):
            line_above, titles = candidates[k + 1]
            if len(titles) >= len(names):
                return Header(_with_units(titles, names), [line_above.number, line.number])
        labels = [label(name) for name in names]
        # A comment or a title may have the right number of words by chance.
        is_plain_header = line == layout.above[0] and not _is_comment(line.text)
        if is_plain_header or any(_names_quantity(each) or each.unit for each in labels):
            return Header(labels, [line.number])

    _refuse_misfit(layout)
    return None


def stated(layout: Layout) -> dict[str, str]:
    """Collect the lines ``# name = value``, if the table is one that tcmf_fem wrote."""
    matches = (_STATED.fullmatch(line.text) for line in layout.above)
    values = {match[1]: match[2] for match in matches if match}
    return values if "format_version" in values else {}


def commented_units(layout: Layout, skip: list[int]) -> Iterator[Line]:
    """Yield each unit that a comment or a title names, with its line, unless that is in ``skip``.

    A remark on units that names none, such as LAMMPS's "units real", is yielded whole. It shows
    that the units are not reduced ones.
    """
    if stated(layout):
        return
    for number, text in layout.above + layout.remarks:
        if number in skip or _GROMACS_RECORD.match(text):
            continue
        units = units_in(text)
        speaks_of_units = re.search(r"(?i)\bunits?\b", text)
        says_reduced = re.search(r"(?i)reduced|gouy|dimensionless|\bmu\b|μ", text)
        if speaks_of_units and not units and not says_reduced:
            units = [text.strip()]
        for unit in units:
            yield Line(number, unit)


def _names(line: str, layout: Layout) -> list[str]:
    """Cut a line in the first way that gives a name for each column, or return no names."""
    needed = layout.numeric[-1] + 1  # to reach the last column of numbers
    for names in _ways_to_cut(_COMMENT_SIGNS.sub("", line), layout.separator):
        one_too_few = len(names) == layout.width - 1
        if one_too_few and len(names) >= 2 and layout.counts_rows(0):
            if not _is_comment(line):  # R leaves its row numbers without a name
                return ["", *names]
            continue
        if len(names) in (layout.width, needed):
            return names
        if layout.separator != WHITE_SPACE and len(names) >= max(needed, 2):
            return names  # rows may end early, where their last cells are empty
    return []


def _ways_to_cut(text: str, separator: str) -> Iterator[list[str]]:
    """Yield the ways in which a header may divide into names, which can have spaces in them."""
    if separator != WHITE_SPACE or '"' in text:  # as the rows divide
        yield cells_of(text, separator)
    yield re.split(r"\s{2,}|\t", text.strip())  # at wide gaps
    yield re.split(r"\s*[,;]\s*(?![^(\[]*[)\]])", text.strip())  # at commas outside brackets
    # Into words, each with any brackets, "/ unit" or "in unit" that follow it.
    word = r"[^\s,;(\[]+"
    brackets = r"\s*[(\[][^)\]]*[)\]]"
    yield re.findall(rf"{word}(?:{brackets}|\s+(?:/|in)\s+(?:{word})?)*", text)
    yield re.findall(r"\S.*?[)\]](?=\s|$)", text)  # after each closing bracket
    if re.match(r"\s*[(\[]", text):  # a row of units, as "(nm) (M)"
        yield text.split()


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "!", "//", "@"))


def _names_quantity(column: Label) -> bool:
    return column.role.rstrip("?") in KINDS


def _is_row_of_units(names: list[str]) -> bool:
    """Say whether a header's cells hold a unit, and no name of a quantity."""
    cells = [name.strip("()[]") for name in names if name]
    if any(_names_quantity(label(cell)) for cell in cells):
        return False
    return any(
        is_reduced(cell) or (units_in(f"({cell})") and is_known_unit(cell)) for cell in cells
    )


def _with_units(titles: list[str], units: list[str]) -> list[Label]:
    """Make labels of a header that has its units in a second row. A title's own unit stays."""
    labels = []
    for title, unit in zip_longest(titles, units, fillvalue=""):
        column = label(title)
        if unit and not column.unit:
            column = label(f"{title} ({unit.strip('()[]')})")
        labels.append(column)
    return labels


def _refuse_misfit(layout: Layout) -> None:
    """Refuse a header that names z and n, but has another number of columns than the rows."""
    if not layout.above or _is_comment(layout.above[0].text):
        return
    number, text = layout.above[0]
    roles = {label(name).role for name in cells_of(text, layout.separator)}
    if {"z", "density"} <= roles:
        raise layout.refuse(number, f"this header does not fit the {layout.width} columns below it")


def _grace_header(layout: Layout) -> Header | None:
    """Read the labels of an .xvg file of Grace or GROMACS: two axes, and a legend per curve."""
    texts: dict[str, str] = {}
    for line in layout.above:
        if match := _GRACE_LABEL.match(line.text):
            texts.setdefault(match[1], match[2])
    if "xaxis" not in texts and "yaxis" not in texts:
        return None
    x = label(texts.get("xaxis", "x"))
    y = label(texts.get("yaxis", "y"))
    labels = [Label(x.text, x.role or "z?", x.unit)]
    for curve in range(layout.width - 1):
        labels.append(Label(texts.get(f"s{curve}", y.text), y.role or "density?", y.unit))
    if layout.width == 3 and any(_GRACE_WITH_ERRORS.match(line.text) for line in layout.above):
        labels[-1] = Label("dy", "density_error", y.unit)
    return Header(labels, [line.number for line in layout.above])
