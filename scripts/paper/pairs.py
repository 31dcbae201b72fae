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
LAYER = 3.0
REACH = 10.0
BINS = 50
#: At this lateral distance the density is the undisturbed one.
FAR_AWAY = 1e8
SIMULATED = FOLDER / "pairs.csv"


def simulate(ions: int = 128, blocks: int = 20, samples: int = 500) -> None:
    """Simulate the pair function at each coupling, and store it."""
    edges = np.linspace(0, REACH, BINS + 1)
    middles = edges[1:] - edges[1] / 2
    rows = []
    for xi in COUPLINGS:
        g = _simulated_blocks(xi, edges, ions, blocks, samples)
        error = g.std(axis=0, ddof=1) / math.sqrt(blocks)
        rows.append([np.full(BINS, xi), middles, g.mean(axis=0), error])
    names = "xi", "r_over_sqrt_xi", "pair_function", "pair_function_error"
    write_table(SIMULATED, dict(zip(names, np.hstack(rows), strict=True)))


def _simulated_blocks(xi: float, edges: Array, ions: int, blocks: int, samples: int) -> Array:
    """Count pairs after every second sweep, over those of an ideal gas, as [block, bin]."""
    from tcmf_fem.extensions.montecarlo.chain import Chain

    chain = Chain(tcmf.Plate(xi), ions, np.random.default_rng(round(xi)))
    chain.advance(2 * samples)  # to equilibrate
    side = math.sqrt(2 * math.pi * ions)  # in units of √Ξ
    pairs = np.zeros((blocks, len(edges) - 1))
    in_layer = []
    for sample in range(blocks * samples):
        chain.advance(2)
        places = chain.ions[chain.ions[:, 2] < LAYER, :2]
        apart = (places[:, None] - places + 1 / 2) % 1 - 1 / 2  # from the nearest periodic copy
        each_pair_once = np.triu_indices(len(places), 1)
        counts, _ = np.histogram(side * np.hypot(*apart[each_pair_once].T), edges)
        pairs[sample // samples] += counts
        in_layer.append(len(places))
    share_of_area = math.pi * np.diff(edges**2) / side**2
    return pairs / (samples * np.mean(in_layer) ** 2 / 2 * share_of_area)


def pair_functions(book: Book) -> None:
    book.section(
        "The lateral pair function",
        f"The density of ions at a lateral distance r from another, over its value far away. Both "
        f"lie below z = {LAYER:g}. Each curve averages finite-element solves at four heights. The "
        "circles are our simulations with 128 ions. Only HNC has rings, which are too weak.",
    )
    x = np.linspace(REACH / 200, REACH, 100)
    blocks = []
    simulated = np.genfromtxt(SIMULATED, delimiter=",", names=True)
    with book.figure("pair_functions", 3, size=(3.7, 3.2), letters=False) as panels:
        for axes, xi in zip(panels, COUPLINGS, strict=True):
            rows = simulated[simulated["xi"] == xi]
            points = rows["r_over_sqrt_xi"], rows["pair_function"], rows["pair_function_error"]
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


def _lateral(profile: tcmf.Profile, r: Array) -> Array:
    """Average the density around an ion in the layer, over its value far away, at distances r."""
    layer = np.array([0, LAYER])
    (heights,), (shares,) = gauss(layer, 4)  # of the ion at the centre
    (z,), (dz,) = gauss(layer, 12)  # of those around it
    distances = np.r_[r, FAR_AWAY][:, None]
    ratios = []
    for z0 in heights:
        per_area = np.asarray(profile.solve(z0).density(distances, z)) @ dz
        ratios.append(per_area[:-1] / per_area[-1])
    return np.average(ratios, axis=0, weights=shares * profile.density(heights))
