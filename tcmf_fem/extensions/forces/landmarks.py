"""The numbers that sum up a pressure curve: its equilibrium, its well and its barrier.

Each is searched for on a fine grid. The error of a place covers every separation at which the
feature could lie, given the error of P. A feature that the errors could hide is not reported, and
nor is one that could lie beyond an end of the curve.
"""

from typing import TypeAlias

import numpy as np

from ...base.arrays import Array, NumberWithError
from .free_energy import FreeEnergy
from .van_der_waals import VanDerWaals

#: The name of each landmark, and what a summary says of it. mu is the Gouy-Chapman length.
LANDMARKS = {
    "equilibrium_separation": "mu; the least at which P vanishes",
    "strongest_attraction": "the most negative pressure",
    "strongest_attraction_separation": "mu",
    "barrier_height": "the highest free energy per area outside a well, and its F/R",
    "barrier_separation": "mu",
}

#: For each name, the landmark or else the reason why the curve has none.
Landmarks: TypeAlias = dict[str, NumberWithError | str]

_NO_ATTRACTION = "the ions do not attract anywhere on the curve, within the errors"


def landmarks(energy: FreeEnergy, van_der_waals: VanDerWaals | None) -> Landmarks:
    """Find the landmarks of a curve. Only the barrier includes van der Waals forces."""
    d = energy.pressure.grid
    pressure = energy.pressure(d)
    errors = energy.pressure.error(d)
    well = _equilibrium(d, pressure, errors) | _strongest_attraction(d, pressure, errors)

    total = energy(d)
    if van_der_waals:
        pressure = pressure + van_der_waals.pressure(d)
        total = total + van_der_waals.free_energy(d)
    return well | _barrier(d, pressure, errors, total, energy.error(d))


def _equilibrium(d: Array, pressure: Array, errors: Array) -> Landmarks:
    """Find the first zero of P, if the plates repel at first and then attract."""
    name = "equilibrium_separation"
    must_attract = np.flatnonzero(pressure < -errors)
    if not len(must_attract):
        return {name: _NO_ATTRACTION}
    may_attract = np.flatnonzero(pressure < errors)
    if may_attract[0] == 0:
        return {name: "the ions do not repel at the curve's least separation"}

    zero = int(np.argmax(pressure < 0))
    return {name: _place(d, zero, d[[may_attract[0], must_attract[0]]])}


def _strongest_attraction(d: Array, pressure: Array, errors: Array) -> Landmarks:
    """Find the minimum of P, if it is negative and P rises on both sides of it."""
    names = "strongest_attraction", "strongest_attraction_separation"
    if not (pressure < -errors).any():
        return dict.fromkeys(names, _NO_ATTRACTION)
    deepest = int(pressure.argmin())
    may_be_deepest = pressure - errors <= pressure[deepest] + errors[deepest]
    if may_be_deepest[0]:
        return dict.fromkeys(
            names, "the attraction may still grow below the curve's least separation"
        )
    if may_be_deepest[-1]:
        return dict.fromkeys(names, "the errors hide how far out the attraction is strongest")

    return {
        "strongest_attraction": NumberWithError(float(pressure[deepest]), float(errors[deepest])),
        "strongest_attraction_separation": _place(d, deepest, d[may_be_deepest]),
    }


def _barrier(
    d: Array, pressure: Array, errors: Array, energy: Array, energy_errors: Array
) -> Landmarks:
    """Find the highest positive maximum of the free energy W, which approaching plates must cross.

    As dW/dd = -P, the plates attract just inside the barrier and repel just outside it.
    """
    names = "barrier_height", "barrier_separation"
    attracting = np.flatnonzero(pressure < -errors)
    if not len(attracting):
        return dict.fromkeys(names, "the curve has no attraction for a barrier to guard")
    top = attracting[0] + int(energy[attracting[0] :].argmax())
    repelling = np.flatnonzero(pressure > errors)
    repelling_outside = repelling[repelling >= top]
    if energy[top] <= energy_errors[top] or not len(repelling_outside):
        return dict.fromkeys(names, "no repulsion lies outside the attraction, within the errors")

    attracting_inside = attracting[attracting <= top]
    around_top = d[[attracting_inside[-1], repelling_outside[0]]]
    return {
        "barrier_height": NumberWithError(float(energy[top]), float(energy_errors[top])),
        "barrier_separation": _place(d, top, around_top),
    }


def _place(d: Array, index: int, alternatives: Array) -> NumberWithError:
    """Return d[index], with an error that covers the alternatives and one step of the grid."""
    step = np.diff(np.log(d)).max() * d[index]
    farthest = np.abs(alternatives - d[index]).max()
    return NumberWithError(float(d[index]), float(farthest + step))
