"""The committed simulations: their parameters, and where they are kept."""

from pathlib import Path
from typing import NamedTuple

import tcmf_fem as tcmf
from tcmf_fem.physics.system import System

FOLDER = Path(__file__).resolve().parents[2] / "results" / "simulation"

COUPLINGS = (0.1, 1.0, 10.0, 100.0, 1e4)

#: Sweeps for each number of ions: the one that is drawn, and the one that checks it.
SWEEPS = {256: 80_000, 64: 600_000}


class Run(NamedTuple):
    """A run of the paper's plate."""

    xi: float
    ions: int
    sweeps: int
    seed: int

    @property
    def system(self) -> System:
        return tcmf.Plate(self.xi)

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
    system: System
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

#: By the counterions' valence, the ions and sweeps around DNA. The period along the axis is then
#: at least four outer radii.
DNA = {1: (144, 20_000), 2: (72, 60_000), 3: (64, 80_000), 4: (64, 80_000)}


def dna(valence: int) -> tcmf.Cylinder:
    """Build DNA, with 5.9 charges per nm and a closest approach of 1.2 nm, in a cell of 5 radii."""
    surface = tcmf.physical_system("0.78 e/nm^2", valence)
    return tcmf.Cylinder(surface, "1.2 nm", "6 nm")


#: By name, the patterns. The stripes' period is two spacings of the ions, and each site has the
#: charge of a half or a third of an ion.
PATTERNS = {
    "stripes_xi10": tcmf.PatternedPlate(10, 15.85331, amplitude=1),
    "stripes_xi100": tcmf.PatternedPlate(100, 50.13257, amplitude=0.5),
    "sites_xi10": tcmf.PatternedPlate(10, 5.604991, depth=1),
    "sites_xi100": tcmf.PatternedPlate(100, 14.47203, depth=2.5),
}


def _others() -> list[Other]:
    """List the runs of other systems. Each one's seed is its place, so new ones go at the end."""
    runs: list[Other] = []

    def add(name: str, system: System, ions: int | None, sweeps: int) -> None:
        runs.append(Other(name, system, ions, sweeps, seed=len(runs)))

    for xi, separations in SLITS.items():
        for d in separations:
            add(f"slit_xi{xi:g}_d{d:g}", tcmf.Slit(xi, d), ions=128, sweeps=12_000)
    for xi, ratio, gap in IMAGES:
        add(f"image_xi{xi:g}_ratio{ratio:g}", tcmf.Plate(xi, ratio, gap), ions=64, sweeps=40_000)
    for xi, radius, outer_radius in SPHERES:
        add(f"sphere_xi{xi:g}", tcmf.Sphere(xi, radius, outer_radius), ions=None, sweeps=200_000)
    for valence, (ions, sweeps) in DNA.items():
        add(f"dna_valence{valence}", dna(valence), ions, sweeps)
    for name, plate in PATTERNS.items():
        add(f"pattern_{name}", plate, ions=None, sweeps=100_000)
    return runs


OTHERS = _others()
