"""What the pages share: the profiles, and a folder with its README."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.files.atomic import write_text
from tcmf_fem.files.tables import write_table
from tcmf_fem.plots.style import canvas
from tcmf_fem.provenance import UNITS

COUPLINGS = (1.0, 10.0, 100.0, 1e3, 1e4)

PREFACE = """\
# Results

Burak, Andelman and Orland, Phys. Rev. E 70, 016102 (2004), recomputed. This page and its files
come from `python scripts/reproduce.py`; add `--format pdf --out DIR` for print. Lengths are in
Gouy–Chapman lengths μ, and tol = 10⁻⁶, so the errors in the data are thinner than the lines.
"""

Columns = Mapping[str, Any]


class Book:
    def __init__(self, folder: Path, picture_format: str) -> None:
        self.folder, self._format = folder, picture_format
        self._profiles: dict[float, tcmf.Profile] = {}
        self._text = [PREFACE]

    @cached_property
    def collapse(self) -> tcmf.Collapse:
        return tcmf.collapse(COUPLINGS)

    def profile(self, xi: float) -> tcmf.Profile:
        if xi in COUPLINGS:
            return self.collapse.profiles[COUPLINGS.index(xi)]
        if xi not in self._profiles:
            self._profiles[xi] = tcmf.density_profile(xi)
        return self._profiles[xi]

    def section(self, title: str, text: str) -> None:
        self._text.append(f"## {title}\n\n{text}\n")

    def picture(self, name: str) -> Path:
        """Show a picture in the README, and return where it is to be drawn."""
        self._text.append(f"![{name}]({name}.{self._format})\n")
        return self.folder / f"{name}.{self._format}"

    @contextmanager
    def figure(self, name: str, panels: int = 1, **options: Any) -> Iterator[Any]:
        options = ({"size": (5.2, 3.8)} if panels == 1 else {}) | options
        with canvas(self.picture(name), panels, **options) as (_, axes):
            yield axes if panels > 1 else axes[0]
            for letter, panel in zip("abc", axes if panels > 1 else [], strict=False):
                panel.set_title(f"({letter})", loc="left")

    def data(self, name: str, *blocks: Columns) -> None:
        """One CSV from blocks of rows; a scalar is repeated down its block."""
        parts = [np.broadcast_arrays(*map(np.atleast_1d, block.values())) for block in blocks]
        columns = [
            np.concatenate([x.ravel() for x in column]) for column in zip(*parts, strict=True)
        ]
        table = {key: _short(column) for key, column in zip(blocks[0], columns, strict=True)}
        write_table(self.folder / f"{name}.csv", table, {"units": UNITS})
        self._text.append(f"Data: [{name}.csv]({name}.csv)\n")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self._text.append("".join(f"| {' | '.join(line)} |\n" for line in lines))

    def finish(self) -> None:
        write_text(self.folder / "README.md", "\n".join(self._text))


def columns(p: tcmf.Profile, z: Any, *names: str) -> dict[str, Any]:
    """Functions of a profile, for :meth:`Book.data`."""
    return {"xi": p.xi, "z": z} | {name: getattr(p, name)(z) for name in names}


def _short(column: Any) -> Any:
    return [f"{x:.9g}" for x in column] if column.dtype.kind == "f" else column
