"""The committed simulations: their parameters, and where they are kept."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parents[2] / "results" / "simulation"

COUPLINGS = (0.1, 1.0, 10.0, 100.0, 1e4)

#: Sweeps for each number of ions: the one that is drawn, and the one that checks it.
SWEEPS = {256: 80_000, 64: 600_000}


class Run(NamedTuple):
    xi: float
    ions: int
    sweeps: int
    seed: int

    @property
    def path(self) -> Path:
        return FOLDER / f"xi{self.xi:g}_ions{self.ions}.json"


RUNS = [
    Run(xi, ions, sweeps, seed=ions + k)
    for ions, sweeps in SWEEPS.items()
    for k, xi in enumerate(COUPLINGS)
]
