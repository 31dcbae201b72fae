"""The committed simulations: their parameters, and where they are kept."""

from pathlib import Path
from typing import Any, NamedTuple

import tcmf_fem as tcmf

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


class Other(NamedTuple):
    """A run of another system than the paper's plate."""

    name: str
    system: Any
    ions: int | None
    sweeps: int
    seed: int

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.name}.json"


#: By coupling, the separations of the pressure curves.
SLITS = {
    4.538: (1, 2, 4, 8, 13.27),
    10: (1, 2, 4, 8, 16),
    36.3: (1, 2, 3.5, 6, 10, 15.17, 26.54),
    1000: (1, 2, 4, 10, 20, 35),
}

#: Ξ, the permittivity ratio and the gap.
IMAGES = ((1, 0.025, 0.5), (10, 0.025, 0), (10, 20, 1), (100, 0.025, 4))

#: Ξ, the radius and the outer radius.
SPHERES = ((1, 5, 20), (10, 10, 40), (100, 30, 90))

OTHERS = [
    Other(name, system, ions, sweeps, seed=k)
    for k, (name, system, ions, sweeps) in enumerate(
        [
            *(
                (f"slit_xi{xi:g}_d{d:g}", tcmf.Slit(xi, d), 128, 12_000)
                for xi in SLITS
                for d in SLITS[xi]
            ),
            *((f"image_xi{x[0]:g}_ratio{x[1]:g}", tcmf.Plate(*x), 64, 40_000) for x in IMAGES),
            *((f"sphere_xi{x[0]:g}", tcmf.Sphere(*x), None, 200_000) for x in SPHERES),
        ]
    )
]
