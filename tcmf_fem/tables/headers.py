"""The labels of a file's columns, wherever it keeps them, and what else it says of itself."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from .labels import KINDS, Label, factor, is_reduced, label, units_in
from .layout import Layout, Line, cells_of

_STATED = re.compile(r"# ([\w.]+) = (.*?),*")


def labels_of(layout: Layout) -> tuple[list[Label] | None, list[int]]:
    """One label for each column, or None if the file has none; and the lines that gave them."""
    if grace := _grace(layout):
        return grace
    headers = [
        (k, names)
        for k, line in layout.above
        if not _STATED.fullmatch(line) and (names := _names(line, layout))
    ]
    for n, (line, names) in enumerate(headers):
        labels = [label(name) for name in names]
        if (
            n + 1 < len(headers)
            and len(headers[n + 1][1]) >= len(names)
            and _is_row_of_units(names)
        ):
            top, titles = headers[n + 1]
            both = (
                f"{a} ({b.strip('()[]')})" if b else a
                for a, b in zip_longest(titles, names, fillvalue="")
            )
            return [label(text) for text in both], [top, line]
        plain_header = line == layout.above[0][0] and not _is_comment(layout.above[0][1])
        if plain_header or any(x.role.rstrip("?") in KINDS or x.unit for x in labels):
            return labels, [line]
    for line, text in layout.above[:1]:
        roles = {label(name).role for name in cells_of(text.lstrip("#%! "), layout.separator)}
        if {"z", "density"} <= roles and not _is_comment(text):
            raise layout.refuse(
                line, f"this header does not fit the {layout.width} columns below it"
            )
    return None, []


def stated(layout: Layout) -> dict[str, str]:
    """The lines ``# name = value`` of a table that tcmf_fem wrote."""
    pairs = (_STATED.fullmatch(text) for _, text in layout.above)
    found = {pair[1]: pair[2] for pair in pairs if pair}
    return found if "format_version" in found else {}


def commented_units(layout: Layout, skip: list[int]) -> Iterator[Line]:
    """Each unit that a comment or a title names, and each remark on units that names none."""
    for line, text in [] if stated(layout) else layout.above + layout.remarks[:1000]:
        if line in skip or re.match(r"#\s+(gmx|Executable|Working dir|Data prefix|Command)", text):
            continue
        found = units_in(text)
        if not found and re.search(r"(?i)\bunits?\b", text):
            found = (
                []
                if re.search(r"(?i)reduced|gouy|dimensionless|\bmu\b|μ", text)
                else [text.strip()]
            )
        yield from ((line, unit) for unit in found)


def _names(line: str, layout: Layout) -> list[str]:
    """The first way of cutting a line that gives a name for each column."""
    text = re.sub(r"^[#%!/@\s]*[#%!/@]\s*((?i:columns?|fields)\s*:)?", "", line)
    glued = re.sub(r"\s+(/|in)\s+", lambda m: f"\0{m[1]}\0", text)
    ways = [
        cells_of(text, layout.separator) if layout.separator != " " or '"' in text else [],
        re.split(r"\s{2,}|\t", text.strip()),
        re.split(r"\s*[,;]\s*(?![^(\[]*[)\]])", text.strip()),
        re.findall(r"[^\s,;(\[]+(?:\s*[(\[][^)\]]*[)\]])*", glued),
        re.findall(r"\S.*?[)\]](?=\s|$)", text),
        text.split() if re.match(r"\s*[(\[]", text) else [],
    ]
    last = layout.numeric[-1]
    for names in ways:
        names = [name.replace("\0", " ") for name in names]
        if len(names) == layout.width - 1 > 1 and layout.counts_rows(0):
            if not _is_comment(line):  # R leaves its row numbers without a name
                return ["", *names]
        else:
            ragged = layout.separator != " " and len(names) > max(last, 1)
            if len(names) == layout.width or ragged or len(names) == last + 1:
                return names
    return []


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "!", "//", "@"))


def _is_row_of_units(names: list[str]) -> bool:
    units = [name.strip("()[]") for name in names if name]
    named = any(label(unit).role.rstrip("?") in KINDS for unit in units)
    known = [
        is_reduced(x) or (bool(units_in(f"({x})")) and any(factor(x, k) for k in ("nm", "mol/L")))
        for x in units
    ]
    return not named and any(known)


def _grace(layout: Layout) -> tuple[list[Label], list[int]] | None:
    """An .xvg file labels its axes and its curves, and its type says whether errors follow."""
    found: dict[str, str] = {}
    for _, text in layout.above:
        match = re.match(
            r'@\s*(?:(xaxis|yaxis|s\d+)\s+(?:label|legend)\s*"([^"]*)|(?i:type)\s+(\w+))', text
        )
        if match:
            found.setdefault(match[1] or "TYPE", match[2] or match[3] or "")
    if "xaxis" not in found and "yaxis" not in found:
        return None
    x, y = label(found.get("xaxis", "x")), label(found.get("yaxis", "y"))
    curves = [
        Label(found.get(f"s{k}", y.text), y.role or "density?", y.unit)
        for k in range(layout.width - 1)
    ]
    if found.get("TYPE", "").lower() == "xydy" and len(curves) == 2:
        curves[1] = Label("dy", "density_error", y.unit)
    return [Label(x.text, x.role or "z?", x.unit), *curves], [k for k, _ in layout.above]
