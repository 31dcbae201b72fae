"""A result's main values as a short table: for the terminal, and for a notebook."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..base.provenance import SIGNS

Rows = list[Sequence[str]]


def measured(value: float, error: float) -> str:
    """A value to the first digit of its error, and the error rounded up to cover the rounding."""
    if math.isnan(value):
        return "undefined"
    if error == 0 or math.isinf(value):
        return f"{value:.15g}"
    if not math.isfinite(error):
        return "diverges"
    size = math.floor(math.log10(max(abs(value), error)))
    last = max(math.floor(math.log10(error)), size - 15)  # the power of ten of the last digit
    digits = round(value / 10.0**last)
    covered = math.ceil(error / 10.0**last + abs(value / 10.0**last - digits) - 1e-9)
    power = 0 if -4 <= size <= 5 else size
    shown = (f"{x * 10.0 ** (last - power):.{max(power - last, 0)}f}" for x in (digits, covered))
    return "({} ± {})e{:+03d}".format(*shown, power) if power else " ± ".join(shown)


def aligned(rows: Iterable[Sequence[str]]) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def background_of(closure: str) -> str:
    mean_field = closure in ("paper", "poisson-boltzmann")
    return "Poisson-Boltzmann background" if mean_field else f"{closure} background"


def describe(about: Any) -> list[str]:
    """What a result's ``to_dict()`` says of its system beyond Ξ, in a line or two."""
    model, units, lines = dict(about.get("model") or {}), about.get("system"), []
    name = model.pop("name", "plate")
    plain = {"permittivity_ratio": 1, "gap": 0, "salt": 0}
    if given := {k: x for k, x in model.items() if x is not None and x != plain.get(k)}:
        unit = {
            "permittivity_ratio": "",
            "concentration": " mol/L",
            "salt": " mol/L",
            "coion_valence": "",
        }
        nm, length = (units["gouy_chapman_nm"], " nm") if units else (1, " mu")
        parts = (
            f"{k} = {float(x) * (1 if k in unit else nm):.6g}{unit.get(k, length)}"
            for k, x in given.items()
        )
        lines.append(f"A {name} with {', '.join(parts)}")
    if units:
        lines.append(
            f"sigma = {units['sigma_e_per_nm2']:.6g} e/nm^2, valence {units['valence']}, "
            f"Bjerrum length {units['bjerrum_nm']:.6g} nm: mu = {units['gouy_chapman_nm']:.6g} nm, "
            f"and n = 1 is {units['density_mol_per_l']:.6g} mol/L"
        )
    if model.get("concentration"):
        lines.append(SIGNS)
    if (equation := about.get("diagnostics", about).get("equation", "standard")) != "standard":
        lines.append(f"The equation is a changed one, with the digest {equation}.")
    return lines


@dataclass
class Summary:
    title: list[str]
    values: Rows = field(default_factory=list)  #: name, value with its error, and unit or meaning
    table: Rows = field(default_factory=list)  #: with its header first
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        tables = "\n\n".join(aligned(rows) for rows in (self.values, self.table) if rows)
        return "\n".join(filter(None, [*self.title, tables, *self.notes]))

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            shown = (html.escape(cell) for cell in cells)
            return (
                "<tr>"
                + "".join(f'<{tag} style="text-align:left">{x}</{tag}>' for x in shown)
                + "</tr>"
            )

        first, *rest = map(html.escape, self.title)
        parts = [f"<p>{'<br>'.join([f'<b>{first}</b>', *rest])}</p>"]
        for rows, header in [(self.values, "td"), (self.table, "th")]:
            body = (row(cells, "td" if k else header) for k, cells in enumerate(rows))
            parts += [f"<table>{''.join(body)}</table>"] * bool(rows)
        return "".join(parts + [f"<p>{html.escape(note)}</p>" for note in self.notes])
