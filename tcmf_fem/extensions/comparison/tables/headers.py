"""The labels of a file's columns, wherever it keeps them, and what else it says of itself."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from .labels import KINDS, ColumnLabel, is_known_unit, is_reduced, label, units_in
from .layout import WHITE_SPACE, TableLayout, cells_of

#: A line "# name = value", as our own tables have them. A spreadsheet may add commas.
_STATED = re.compile(r"# ([\w.]+) = (.*?),*")
#: The signs that start a comment, and any "Columns:" after them.
_COMMENT_SIGNS = re.compile(r"^[#%!/@\s]*[#%!/@]\s*((?i:columns?|fields)\s*:)?")


def header_of(layout: TableLayout) -> tuple[list[ColumnLabel], list[int]]:
    """Return a label for each column, and the nearest lines above the table that gave them.

    Without a header, the labels are blank and there are no such lines.
    """
    if labels := _grace_labels(layout):
        return labels, layout.above
    candidates = []
    for line in layout.above:
        text = layout.text(line)
        if not _STATED.fullmatch(text) and (names := _names(text, layout)):
            candidates.append((line, names))

    for k, (line, names) in enumerate(candidates):  # from the table upwards
        if k + 1 < len(candidates) and _is_row_of_units(names):
            line_above, titles = candidates[k + 1]
            if len(titles) >= len(names):
                return _with_units(titles, names), [line_above, line]
        labels = [label(name) for name in names]
        # A comment or a title may have the right number of words by chance.
        is_plain_header = line == layout.above[0] and not _is_comment(layout.text(line))
        if is_plain_header or any(_names_quantity(each) or each.unit for each in labels):
            return labels, [line]

    _refuse_misfit(layout)
    return [ColumnLabel()] * layout.width, []


def stated(layout: TableLayout) -> dict[str, str]:
    """Collect the lines ``# name = value``, if the table is one that tcmf_fem wrote."""
    matches = (_STATED.fullmatch(layout.text(line)) for line in layout.above)
    values = {match[1]: match[2] for match in matches if match}
    return values if "format_version" in values else {}


def lines_with_units(layout: TableLayout, skip: list[int]) -> list[int]:
    """List the comments and titles that name units, but for the lines in ``skip``."""
    if stated(layout):
        return []
    lines = [line for line in layout.above + layout.remarks if line not in skip]
    return [line for line in lines if commented_units(layout.text(line))]


def commented_units(text: str) -> list[str]:
    """List the units that a comment or a title names.

    A remark on units that names none, such as LAMMPS's "units real", is listed whole. It shows
    that the units are not reduced ones.
    """
    if re.match(r"#\s+(gmx|Executable|Working dir|Data prefix|Command)", text):
        return []  # GROMACS records its command and paths, whose words may look like units
    units = units_in(text)
    speaks_of_units = re.search(r"(?i)\bunits?\b", text)
    says_reduced = re.search(r"(?i)reduced|gouy|dimensionless|\bmu\b|μ", text)
    if speaks_of_units and not units and not says_reduced:
        return [text.strip()]
    return units


def _names(line: str, layout: TableLayout) -> list[str]:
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


def _names_quantity(column: ColumnLabel) -> bool:
    return column.role.rstrip("?") in KINDS


def _is_row_of_units(names: list[str]) -> bool:
    """Say whether a header's cells hold a unit, and no name of a quantity."""
    cells = [name.strip("()[]") for name in names if name]
    if any(_names_quantity(label(cell)) for cell in cells):
        return False
    return any(
        is_reduced(cell) or (units_in(f"({cell})") and is_known_unit(cell)) for cell in cells
    )


def _with_units(titles: list[str], units: list[str]) -> list[ColumnLabel]:
    """Make labels of a header that has its units in a second row. A title's own unit stays."""
    labels = []
    for title, unit in zip_longest(titles, units, fillvalue=""):
        column = label(title)
        if unit and not column.unit:
            column = label(f"{title} ({unit.strip('()[]')})")
        labels.append(column)
    return labels


def _refuse_misfit(layout: TableLayout) -> None:
    """Refuse a header that names z and n, but has another number of columns than the rows."""
    if not layout.above or _is_comment(layout.text(layout.above[0])):
        return
    line = layout.above[0]
    roles = {label(name).role for name in cells_of(layout.text(line), layout.separator)}
    if {"z", "density"} <= roles:
        raise layout.refuse(line, f"this header does not fit the {layout.width} columns below it")


def _grace_labels(layout: TableLayout) -> list[ColumnLabel]:
    """Read the labels of an .xvg file of Grace or GROMACS: two axes, and a legend per curve."""
    texts: dict[str, str] = {}
    above = [layout.text(line) for line in layout.above]
    for text in above:
        if match := re.match(r'@\s*(xaxis|yaxis|s\d+)\s+(?:label|legend)\s*"([^"]*)', text):
            texts.setdefault(match[1], match[2])
    if "xaxis" not in texts and "yaxis" not in texts:
        return []
    x = label(texts.get("xaxis", "x"))
    y = label(texts.get("yaxis", "y"))
    labels = [ColumnLabel(x.text, x.role or "z?", x.unit)]
    for curve in range(layout.width - 1):
        labels.append(ColumnLabel(texts.get(f"s{curve}", y.text), y.role or "density?", y.unit))
    has_errors = any(re.match(r"(?i)@\s*type\s+xydy\b", text) for text in above)
    if layout.width == 3 and has_errors:
        labels[-1] = ColumnLabel("dy", "density_error", y.unit)
    return labels
