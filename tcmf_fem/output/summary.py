"""A result's main values as a short table: for the terminal, and for a notebook."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..base.provenance import SIGNS, Document
from ..inputs.keywords import KEYWORDS, Keyword, Kind

Rows = list[Sequence[str]]


#: A float holds no more decimal digits than this.
MOST_DIGITS = 15


def measured(value: float, error: float) -> str:
    """Write a value to the first digit of its error, as in "1.12 ± 0.04" or "(3.1 ± 0.2)e-07".

    The error is rounded up, far enough to cover the rounding of the value as well.
    """
    if math.isnan(value):
        return "undefined"
    if error == 0 or math.isinf(value):
        return f"{value:.{MOST_DIGITS}g}"
    if not math.isfinite(error):
        return "diverges"

    # The first and the last digit shown stand at these powers of ten.
    first = math.floor(math.log10(max(abs(value), error)))
    last = max(math.floor(math.log10(error)), first - MOST_DIGITS)
    last_digit = 10.0**last
    value_digits = round(value / last_digit)
    rounding = abs(value / last_digit - value_digits)
    error_digits = math.ceil(error / last_digit + rounding - 1e-9)  # 3.0000000001 stays 3

    exponent = 0 if -4 <= first < 6 else first  # moderate numbers are written out
    decimals = max(exponent - last, 0)
    scale = 10.0 ** (last - exponent)
    text = f"{value_digits * scale:.{decimals}f} ± {error_digits * scale:.{decimals}f}"
    if exponent == 0:
        return text
    return f"({text})e{exponent:+03d}"


def aligned(rows: Iterable[Sequence[str]]) -> str:
    """Lay out rows of text as an indented table, with each column aligned on the left."""
    rows = list(rows)
    columns = zip(*rows, strict=True)
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for row in rows:
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  " + "  ".join(cells).rstrip())
    return "\n".join(lines)


def background_of(closure: str) -> str:
    """Name the layer of ions in which a closure solves its test charges."""
    if closure in ("paper", "poisson-boltzmann"):
        return "Poisson-Boltzmann background"
    return f"{closure} background"


def describe(about: Document) -> list[str]:
    """Say in a few lines what a result's ``to_dict()`` holds about its system, beyond Ξ."""
    model = about.get("model") or {}
    physical = about.get("system")
    lines = []

    # A keyword that is absent, zero or at its default adds nothing to the plain plate.
    settings = [
        _setting(KEYWORDS[name], value, physical)
        for name, value in model.items()
        if name in KEYWORDS and value not in (None, KEYWORDS[name].default or 0)
    ]
    if settings:
        lines.append(f"A {model.get('name', 'plate')} with {', '.join(settings)}")
    walls = model.get("surfaces", [])
    titles = ["The first plate", "The second plate"] if len(walls) == 2 else ["The surface"]
    for title, wall in zip(titles, walls, strict=False):
        lines.append(f"{title} has {describe_wall(wall)}")
    if physical:
        lines.append(
            f"sigma = {physical['sigma_e_per_nm2']:.6g} e/nm^2 in size, "
            f"valence {physical['valence']}, "
            f"Bjerrum length {physical['bjerrum_nm']:.6g} nm: "
            f"mu = {physical['gouy_chapman_nm']:.6g} nm, "
            f"and n = 1 is {physical['density_mol_per_l']:.6g} mol/L"
        )
    if model.get("concentration"):
        lines.append(SIGNS)
    if digest := changed_equation(about):
        lines.append(f"The equation is a changed one, with the digest {digest}.")
    return lines


def describe_wall(wall: Document) -> str:
    """List the keywords that were given to one of a model's ``surfaces``, with their units."""
    settings = []
    for name, value in wall.items():
        if name in KEYWORDS:
            shown = value if isinstance(value, str) else f"{value:g}"
            unit = KEYWORDS[name].unit.replace("1/", "per ")
            settings.append(f"{name} = {shown} {unit}".rstrip())
    return ", ".join(settings)


def changed_equation(about: Document) -> str | None:
    """Return the short hash that identifies a user's changed equation, or None for our own."""
    diagnostics = about.get("diagnostics") or about  # some results hold it at the top
    digest = diagnostics.get("equation", "standard")
    return None if digest == "standard" else digest


def _setting(keyword: Keyword, stored: float | str, physical: Document | None) -> str:
    """Write one keyword of a system as "name = value unit". An infinite value is stored as text."""
    value = float(stored)
    unit = ""
    if keyword.kind is Kind.CONCENTRATION:
        unit = " mol/L"
    elif keyword.kind is Kind.LENGTH and physical:
        value *= physical["gouy_chapman_nm"]
        unit = " nm"
    elif keyword.kind is Kind.LENGTH:
        unit = " mu"
    return f"{keyword.name} = {value:.6g}{unit}"


@dataclass
class Summary:
    """What a result prints: title lines, single values, a table, and notes beneath."""

    title: list[str]
    values: Rows = field(default_factory=list)  #: name, value with its error, and unit or meaning
    table: Rows = field(default_factory=list)  #: with its header first
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        """Lay it out for a terminal."""
        tables = [aligned(rows) for rows in (self.values, self.table) if rows]
        parts = [*self.title, "\n\n".join(tables), *self.notes]
        return "\n".join(part for part in parts if part)

    def html(self) -> str:
        """Lay it out for a notebook."""
        lines = [html.escape(line) for line in self.title]
        lines[0] = f"<b>{lines[0]}</b>"
        parts = [f"<p>{'<br>'.join(lines)}</p>"]
        if self.values:
            parts.append(f"<table>{_html_rows(self.values, 'td')}</table>")
        if self.table:
            header = _html_rows(self.table[:1], "th")
            body = _html_rows(self.table[1:], "td")
            parts.append(f"<table>{header}{body}</table>")
        for note in self.notes:
            parts.append(f"<p>{html.escape(note)}</p>")
        return "".join(parts)


def _html_rows(rows: Rows, tag: str) -> str:
    """Write rows of an HTML table, with each cell in the tag "th" or "td"."""
    text = ""
    for row in rows:
        cells = [f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in row]
        text += f"<tr>{''.join(cells)}</tr>"
    return text
