"""Measure the effectivity of a convergence study's estimate, in small seeded studies.

The effectivity is the estimated error of a level over its true error. It should never be below 1.
"""

import argparse
import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from accuracy import log_uniform, random_system

import tcmf_fem as tcmf
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.system import System

#: A level counts if its error is this many times the reference's own, and so is known to 10%.
ABOVE_THE_REFERENCE = 10
PERCENTILES = (0, 5, 50, 95, 100)


class Ratio(NamedTuple):
    """The effectivity for one quantity on one level of a study."""

    seed: int
    cells: str
    quantity: str  #: "force" or "free_energy"
    finest: bool  #: whether this is the study's last level
    effectivity: float


def random_case(seed: int) -> tuple[System, float]:
    """Draw a system and a height. Two in three are at the paper's plate."""
    if seed % 3 == 0:
        return random_system(seed // 3)
    rng = np.random.default_rng(seed)
    xi = log_uniform(rng, 0.01, 1e4)
    return tcmf.Plate(xi), (1 + math.sqrt(xi)) * log_uniform(rng, 0.003, 100)


def ratios(seed: int) -> list[Ratio]:
    """Run one study of the mesh or of the degree, with a random first level."""
    warnings.simplefilter("ignore", tcmf.ModelWarning)
    system, z0 = random_case(seed)
    rng = np.random.default_rng([seed, 1])
    cells = str(rng.choice(["quadrilaterals", "triangles"]))
    vary = str(rng.choice(["mesh", "order"]))
    study = tcmf.converge(
        system,
        z0,
        vary,
        levels=3,
        order=int(rng.integers(1, 4)),
        grading=rng.uniform(2, 4),
        cells=cells,
        assembly="tensor",
        progress=lambda done, planned: None,
    )
    table = study.table()
    found = []
    for quantity in ("force", "free_energy"):
        floor = ABOVE_THE_REFERENCE * getattr(study.reference, f"{quantity}_error")
        for level, error in enumerate(table[f"{quantity}_observed_error"]):
            if error > floor:
                effectivity = float(table[f"{quantity}_effectivity"][level])
                found.append(Ratio(seed, cells, quantity, level == 2, effectivity))
    return found


def show(found: list[Ratio]) -> None:
    """Print the percentiles of each group of levels, and every estimate that is too small."""
    rows = [["cells", "quantity", "levels", "count", *(f"{p}%" for p in PERCENTILES)]]
    for cells in ("quadrilaterals", "triangles"):
        for quantity in ("free_energy", "force"):
            group = [one for one in found if one.cells == cells and one.quantity == quantity]
            for name, levels in [("all", group), ("finest", [x for x in group if x.finest])]:
                if levels:
                    spread = np.percentile([x.effectivity for x in levels], PERCENTILES)
                    numbers = [f"{value:.2f}" for value in spread]
                    rows.append([cells, quantity, name, str(len(levels)), *numbers])
    print(aligned(rows))
    too_small = [one for one in found if one.effectivity < 1]
    print(f"{len(too_small)} of {len(found)} estimates are too small", *too_small, sep="\n")


def main() -> None:
    """Run the studies of a range of seeds, and print their effectivities."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="default: all cores")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.studies)
    with ProcessPoolExecutor(args.jobs) as pool:
        show([ratio for study in pool.map(ratios, seeds) for ratio in study])


if __name__ == "__main__":
    main()
