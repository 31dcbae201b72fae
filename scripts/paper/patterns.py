"""Stripes and sites of charge: the three closures against our simulations."""

import math

import numpy as np
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.extensions.pattern.profile import PatternedProfile
from tcmf_fem.output.figures.style import COLOURS, DENSITY, HEIGHT, PB, POINTS, Style

from .book import Book
from .runs import OTHERS

STYLES: dict[str, Style] = {
    "self-consistent": {"color": COLOURS[0], "label": "self-consistent"},
    "paper": {"color": COLOURS[2], "linestyle": "-.", "label": "paper"},
    "pb": PB,
}
#: The table counts the ions in the simulation's first bins, which end near z = 0.28.
FIRST_BINS = 5
#: This bounds the density at its worst point. The means that are drawn are several times better.
TOL = 0.05
#: The curves end here, well below the simulations' trusted heights.
HIGHEST = 10


def against_simulation(book: Book) -> None:
    """Compare the mean density, and how far the ions gather over the charges."""
    runs = [tcmf.load(run.path) for run in OTHERS if run.name.startswith("pattern")]
    low = runs[0].table()["z_high"][FIRST_BINS - 1]
    book.section(
        "A plate with a pattern of charge",
        "On the left is the density's mean over the plane. On the right is the ions' mean of "
        "cos(2πx/period), which is 1 if all lie over the peaks of the charge, and negative if they "
        "gather between them. The closures take each test charge in the pattern averaged over "
        "rings, which is [our own approximation](../docs/pattern.md). The table has the fraction "
        f"of all ions below z = {low:.2f}, and then each theory's over the simulated one. The "
        "self-consistent closure is within 4%, but 10% low for the sites at Ξ = 100. The paper's "
        "is 6 to 18% high, and PB theory has only half of the ions at those sites.",
    )
    z = np.geomspace(0.02, HIGHEST, 60)
    rows, blocks = [], []
    with book.figure("patterns", 2, rows=len(runs), size=(4.6, 2.7), letters=False) as panels:
        for pair, run in zip(panels.reshape(-1, 2), runs, strict=True):
            name = _name(run)
            simulated, error = _simulated_fraction(run)
            row = [name, f"{simulated:.3f} ± {error:.3f}"]
            _draw_simulation(pair, run)
            for closure, style in STYLES.items():
                profile = tcmf.density_profile(run.model, TOL, closure=closure)
                curves = {"density": profile.density(z), "mean_cosine": _mean_cosine(profile, z)}
                for axes, values in zip(pair, curves.values(), strict=True):
                    axes.plot(z, values, **style)
                row.append(f"{(1 - profile.enclosed_charge(low)) / simulated:.2f}")
                blocks.append({"pattern": name, "closure": closure, "z": z} | curves)
            rows.append(row)
        panels[0].legend()
    book.table(["pattern", "simulation", "self-consistent", "paper", "PB"], rows)
    book.data("patterns", *blocks)


def _name(run: tcmf.Simulation) -> str:
    plate = run.model
    assert isinstance(plate, tcmf.PatternedPlate)
    if plate.depth is None:
        pattern = f"stripes of amplitude {plate.amplitude:g}"
    else:
        pattern = f"sites of depth {plate.depth:g}"
    return f"Ξ = {plate.xi:g}: {pattern} and period {plate.period:.1f}"


def _simulated_fraction(run: tcmf.Simulation) -> tuple[float, float]:
    """Count the ions in the first bins. The error is as if the bins' errors had one sign."""
    first = {name: column[:FIRST_BINS] for name, column in run.table().items()}
    widths = first["z_high"] - first["z_low"]
    return float(widths @ first["density"]), float(widths @ first["density_error"])


def _mean_cosine(profile: tcmf.Profile, z: Array) -> Array:
    """Average cos(2πx/period) over the ions at each height, by the midpoint rule."""
    assert isinstance(profile, PatternedProfile)
    phases = math.pi * (np.arange(24) + 0.5) / 24
    x = phases * profile.model.period / (2 * math.pi)
    density = np.sum(profile.local_density(x[:, None], x, z[:, None, None]), axis=2)
    return density @ np.cos(phases) / density.sum(axis=1)


def _draw_simulation(pair: list[Axes], run: tcmf.Simulation) -> None:
    table = run.table()
    shown = table["z"] < HIGHEST
    for axes, name in zip(pair, ("density", "mean_cosine"), strict=True):
        values, errors = table[name][shown], table[f"{name}_error"][shown]
        style: Style = POINTS | {"color": COLOURS[1], "label": "simulation", "zorder": 1}
        axes.errorbar(table["z"][shown], values, errors, **style)
        axes.set(xscale="log", xlim=(0.02, HIGHEST), xlabel=HEIGHT)
    left, right = pair
    left.set(yscale="log", ylabel=f"mean {DENSITY}", title=_name(run))
    right.set(ylabel=r"mean of cos(2$\pi x$/period)")
    right.axhline(0, color="0.6", lw=0.6)
