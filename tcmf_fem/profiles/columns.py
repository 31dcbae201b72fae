"""A profile as a table, and as a summary."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..closures.density import Density
from ..output.summary import Rows, Summary, describe, measured
from ..physics.system import System
from .far_field import decay_rate
from .results import RESULTS

SHOWN = (0, 0.3, 1, 3, 10, 30, 100)


def columns(d: Density, z: Array, everything: bool = False) -> dict[str, Array]:
    """Beyond the paper's plate, Poisson-Boltzmann's values stand beside ours."""
    system, pb = d.system, d.system.reference
    excess, log, log_error = d.excess_force(z), d.log_density(z), d.log_density_error(z)
    table = {
        "z": z,
        "force": pb.slope(z) + excess,
        "excess_force": excess,
        "force_error": d.force_error(z),
        "excess_free_energy": d.excess_free_energy(z),
        "free_energy_error": d.free_energy_error(z),
        "density": np.exp(log),
        "density_error": np.exp(log) * np.expm1(log_error),
        "log_density": log,
        "log_density_error": log_error,
    }
    if everything or d.relaxed or system.geometry.bounded or system.reservoir:
        table |= {
            "pb_force": pb.slope(z),
            "pb_density": np.exp(pb.log_density(z)),
            "mean_potential": d.layer.potential(z),
            "mean_potential_error": d.potential_error(z),
            "pb_mean_potential": pb.potential(z),
            "enclosed_charge": d.enclosed_charge(z),
            "enclosed_charge_error": d.enclosed_charge_error(z),
            "pb_enclosed_charge": pb.slope(z) * system.chart.stretch(np.minimum(z, 1e100)) ** 2 / 2,
        }
    if system.reservoir:
        for name in ("cations", "coions"):
            table[name], table[f"{name}_error"] = d.species(name, z)
            table[f"pb_{name}"] = d.species(name, z, pb)[0]
    if system.electrolyte.sized:
        table["wall_distance"] = z + system.electrolyte.radii[0]
    return table


def round_heights(system: System) -> Array:
    """0, then round numbers from inside the hole to the system's end, or to max(1e4, 100 Ξ)."""
    first = math.floor(math.log10(min(system.xi or 1, 1))) - 2
    ions = system.electrolyte
    far = 10 * ions.debye_length if system.reservoir else max(1e4, 100 * system.xi)
    z = np.r_[0, round_numbers(first, max(math.ceil(math.log10(min(far, system.top))), 1))]
    z = np.union1d(z, np.linspace(ions.contacts.min(), 0, 8))  # smaller ions come closer
    if not system.geometry.bounded:
        return z
    half = z[z < system.top / 2]
    return np.r_[half, system.top / 2, system.top - half[::-1]]


def round_numbers(first: int, last: int) -> Array:
    """Nineteen a decade, from 10^first to 10^last."""
    digits = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
    return np.array([*(float(f"{d}e{k}") for k in range(first, last) for d in digits), 10**last])


def summarise(
    about: dict[str, Any],
    system: System,
    results: dict[str, tuple[Any, float]],
    tabulate: Callable[[Array], dict[str, Array]],
) -> Summary:
    how, units = about["diagnostics"], system.physical
    title = (
        f"xi = {about['xi']:g}, {about['closure']} closure, tol = {about['tol']:g}: "
        f"{how['solves']} heights in {how['seconds']:.1f} s"
    )
    values: Rows = []
    for name, (value, error) in results.items():
        if name == "log_c0" and not error:  # nothing was normalised
            continue
        values.append([name, _shown(value, error), RESULTS[name].meaning])
        if units and (physical := RESULTS[name].physical):
            factor = getattr(units, physical[0])
            values.append(["", _shown(value * factor, error * factor), physical[1]])

    end = system.geometry.end
    table = tabulate(np.array([z for z in SHOWN if z < end] + [end] * (end < math.inf)))
    shown = {"force (kT/mu)": "force", "density (2 pi l_B sigma^2)": "density"}
    rows = [["z (Gouy-Chapman lengths, mu)", *(f"{z:g}" for z in table["z"])]]
    rows += [[k, *map(measured, table[x], table[f"{x}_error"])] for k, x in shown.items()]
    if "pb_density" in table:
        rows.append(["PB density", *(f"{x:.6g}" for x in table["pb_density"])])
    if system.chart.curved:
        charge = map(measured, table["enclosed_charge"], table["enclosed_charge_error"])
        rows += [
            ["enclosed_charge", *charge],
            ["in PB", *(f"{x:.4f}" for x in table["pb_enclosed_charge"])],
        ]
    if units:
        molar = map(measured, table["density_mol_per_l"], table["density_error_mol_per_l"])
        rows += [["z (nm)", *(f"{z:.6g}" for z in table["z_nm"])], ["density (mol/L)", *molar]]
    hint = 'The closures "self-consistent" and "hnc" (see --closure) are far closer to simulation.'
    notes = [hint] * (about["closure"] == "paper" and 0 < about["xi"] <= 1e4)
    if "effective_charge" in about and math.isnan(decay_rate(system)):
        notes.append(
            "Here the far potential is not one exponential, so effective_charge is read off "
            "two Debye lengths from the sphere."
        )
    return Summary([title, *describe(about)], values, list(zip(*rows, strict=True)), notes)


def _shown(value: Any, error: float) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return measured(value, error) if error > 0 or math.isnan(value) else f"{value:.6g}"
