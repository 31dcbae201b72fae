"""A result's main values as a short table: for the terminal, and for a notebook."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

Rows = list[Sequence[str]]


def measured(value: float, error: float) -> str:
    """A value to the first digit of its error, and the error rounded up to cover the rounding."""
    if math.isnan(value):
        return "undefined"
    if error == 0 or math.isinf(value):
        return f"{value:.15g}"
    if not math.isfinite(error):
        return "diverges"
    last = math.floor(math.log10(error))
    digits = min(max(math.floor(math.log10(abs(value) or error)) - last + 1, 1), 16)
    shown = f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")
    covered = math.ceil((error + abs(float(shown) - value)) / 10**last) * 10**last
    return f"{shown} +/- {covered:.{1 if covered > 10.5 * 10**last else 0}e}"


def aligned(rows: Iterable[Sequence[str]]) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def describe(about: Any) -> list[str]:
    """What a result's ``to_dict()`` says of its system beyond Ξ, in a line or two."""
    model, units, lines = dict(about.get("model") or {}), about.get("system"), []
    name = model.pop("name", "plate")
    plain = {"permittivity_ratio": 1, "gap": 0}
    if given := {k: x for k, x in model.items() if x is not None and x != plain.get(k)}:
        unit = {"permittivity_ratio": "", "concentration": " mol/L", "salt": " mol/L"}
        parts = (f"{k} = {float(x):.6g}{unit.get(k, ' mu')}" for k, x in given.items())
        lines.append(f"A {name} with {', '.join(parts)}")
    if units:
        lines.append(
            f"sigma = {units['sigma_e_per_nm2']:.6g} e/nm^2, valence {units['valence']}, "
            f"Bjerrum length {units['bjerrum_nm']:.6g} nm: mu = {units['gouy_chapman_nm']:.6g} nm, "
            f"and n = 1 is {units['density_mol_per_l']:.6g} mol/L"
        )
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
            shown = (html.escape(cell).replace("+/-", "±") for cell in cells)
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


class Shown(ABC):
    """A result that prints as its summary."""

    @abstractmethod
    def _summary(self) -> Summary: ...

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()
