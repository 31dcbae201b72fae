"""What the pages share: the profiles, and a folder with its README."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.base.atomic import write_text
from tcmf_fem.base.provenance import UNITS
from tcmf_fem.output.figures.style import canvas
from tcmf_fem.output.tables import write_table

from .runs import RUNS

COUPLINGS = (1.0, 10.0, 100.0, 1e3, 1e4)
SIMULATED = (1.0, 10.0, 100.0, 1e4)

PREFACE = """\
# Results

Burak, Andelman and Orland, Phys. Rev. E 70, 016102 (2004), recomputed and carried further.
This page and its files come from `python scripts/reproduce.py`; add `--format pdf --out DIR` for
print. Lengths are in Gouy–Chapman lengths μ, and the errors of the curves are thinner than the
lines. The paper's figures use its own closure.
TCMF is the test-charge mean field, PB is Poisson–Boltzmann theory, and HNC is the
hypernetted-chain closure.
"""

Columns = Mapping[str, Any]


class Claim(NamedTuple):
    claim: str
    quantity: str
    value: float
    error: float
    verdict: str


class Book:
    def __init__(self, folder: Path, picture_format: str) -> None:
        self.folder, self._format = folder, picture_format
        self._profiles: dict[Any, tcmf.Profile] = {}
        self._simulations: dict[tuple[float, int], tcmf.Simulation | None] = {}
        self._text: list[str] = []

    @cached_property
    def collapse(self) -> tcmf.Collapse:
        return tcmf.collapse(COUPLINGS)

    def profile(self, xi: Any) -> tcmf.Profile:
        if xi in COUPLINGS:
            return self.collapse.profiles[COUPLINGS.index(xi)]
        if xi not in self._profiles:
            self._profiles[xi] = tcmf.density_profile(xi)
        return self._profiles[xi]

    def hnc(self, xi: float) -> tcmf.Profile:
        if ("hnc", xi) not in self._profiles:
            tol = 1e-4 if xi <= 1000 else 1e-2
            self._profiles["hnc", xi] = tcmf.density_profile(xi, tol, closure="hnc")
        return self._profiles["hnc", xi]

    def closures(self, xi: float) -> list[tcmf.Profile]:
        """One plate in HNC, in the self-consistent closure and in the paper's."""
        return [self.hnc(xi), self.profile(tcmf.Plate(xi)), self.profile(xi)]

    def simulation(self, xi: float, ions: int = 256) -> tcmf.Simulation | None:
        """A committed run. These take too long to repeat here, so one that is gone is left out."""
        if (xi, ions) not in self._simulations:
            path = next(run.path for run in RUNS if (run.xi, run.ions) == (xi, ions))
            if not path.exists():
                print(f"{path} is missing; scripts/simulate.py makes it", file=sys.stderr)
            self._simulations[xi, ions] = tcmf.load(path) if path.exists() else None
        return self._simulations[xi, ions]

    def paragraph(self, text: str) -> None:
        self._text.append(f"{text}\n")

    def section(self, title: str, text: str) -> None:
        self._text.append(f"## {title}\n\n{text}\n")

    def picture(self, name: str) -> Path:
        """Show a picture in the README, and return where it is to be drawn."""
        self._text.append(f"![{name}]({name}.{self._format})\n")
        return self.folder / f"{name}.{self._format}"

    @contextmanager
    def figure(self, name: str, panels: int = 1, **options: Any) -> Iterator[Any]:
        options = ({"size": (5.2, 3.8)} if panels == 1 else {}) | options
        letters = "abcdef" * options.pop("letters", True)
        with canvas(self.picture(name), panels, **options) as (_, axes):
            yield axes if panels > 1 else axes[0]
            for letter, panel in zip(letters, axes if panels > 1 else [], strict=False):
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

    def finish(self, *appendices: "Book") -> None:
        write_text(
            self.folder / "README.md",
            "\n".join([PREFACE, *(x for book in (self, *appendices) for x in book._text)]),
        )


def columns(p: tcmf.Profile, z: Any, *names: str) -> dict[str, Any]:
    """Functions of a profile, for :meth:`Book.data`."""
    return {"xi": p.xi, "z": z} | {name: getattr(p, name)(z) for name in names}


def _short(column: Any) -> Any:
    return [f"{x:.9g}" for x in column] if column.dtype.kind == "f" else column
