"""The lateral pair function of the ions in the layer at one plate."""

import math

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array, gauss
from tcmf_fem.output.figures.style import POINTS
from tcmf_fem.output.tables import write_table

from .book import Book
from .runs import FOLDER
from .simulated import CLOSURES

COUPLINGS = (10.0, 100.0, 1000.0)
#: Both ions of a pair lie below this height. Distances run to this many times √Ξ.
LAYER, REACH = 3.0, 10.0
SIMULATED = FOLDER / "pairs.csv"


def simulate(ions: int = 128, blocks: int = 20, samples: int = 500) -> None:
    """Count pairs after every second sweep. The first block is left out to equilibrate."""
    from tcmf_fem.montecarlo import chain
    from tcmf_fem.montecarlo.ewald import table
    from tcmf_fem.montecarlo.run import first_state

    edges, rows = np.linspace(0, REACH, 51), []
    for xi in COUPLINGS:
        rng = np.random.default_rng(round(xi))
        box, state, energies = first_state(tcmf.Plate(xi), ions, rng)
        side, counts, inside = math.sqrt(2 * math.pi * ions), np.zeros((blocks + 1, 50)), []
        for k in range((blocks + 1) * samples):
            chain.advance(table(), box, state, energies, rng, 2)
            places = state[state[:, 2] < LAYER, :2]
            apart = (places[:, None] - places + 0.5) % 1 - 0.5
            r = side * np.hypot(*apart[np.triu_indices(len(places), 1)].T)
            counts[k // samples] += np.histogram(r, edges)[0]
            inside.append(len(places))
        ideal = samples * np.mean(inside[samples:]) ** 2 / 2 * math.pi * np.diff(edges**2) / side**2
        g = counts[1:] / ideal
        middles, errors = edges[1:] - edges[1] / 2, g.std(axis=0, ddof=1) / math.sqrt(blocks)
        rows.append([xi + 0 * middles, middles, g.mean(axis=0), errors])
    names = "xi", "r_over_sqrt_xi", "pair_function", "pair_function_error"
    write_table(SIMULATED, dict(zip(names, np.hstack(rows), strict=True)))


def pair_functions(book: Book) -> None:
    book.section(
        "The lateral pair function",
        f"The density of ions at a lateral distance r from another, over its value far away. Both "
        f"lie below z = {LAYER:g}. Each curve averages finite-element solves at four heights. The "
        "circles are our simulations with 128 ions. Only HNC has rings, which are too weak.",
    )
    x, blocks = np.linspace(0.05, REACH, 100), []
    simulated = np.genfromtxt(SIMULATED, delimiter=",", names=True)
    with book.figure("pair_functions", 3, size=(3.7, 3.2), letters=False) as panels:
        for axes, xi in zip(panels, COUPLINGS, strict=True):
            _, *points = (
                simulated[name][simulated["xi"] == xi] for name in simulated.dtype.names or ()
            )
            axes.errorbar(*points, color="k", mfc="w", label="simulation", **POINTS)
            for p in book.closures(xi):
                g = _lateral(p, x * math.sqrt(xi))
                axes.plot(x, g, label=p.closure, **CLOSURES[p.closure])
                blocks.append(
                    {"xi": xi, "closure": p.closure, "r_over_sqrt_xi": x, "g": g.round(4)}
                )
            axes.set(
                title=rf"$\Xi$ = {xi:g}", xlabel=r"$r/\sqrt{\Xi}$", ylabel="$g$", xlim=(0, REACH)
            )
        panels[0].legend()
    book.data("pair_functions", *blocks)


def _lateral(p: tcmf.Profile, r: Array) -> Array:
    (heights,), (shares,) = gauss(np.array([0, LAYER]), 4)
    (z,), (dz,) = gauss(np.array([0, LAYER]), 12)
    around = np.array([p.solve(z0, None).density(np.r_[r, 1e8][:, None], z) @ dz for z0 in heights])
    return np.average(around[:, :-1] / around[:, -1:], axis=0, weights=shares * p.density(heights))
