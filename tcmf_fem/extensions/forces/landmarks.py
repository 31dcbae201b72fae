"""The numbers that sum up a pressure curve: its equilibrium, its well and its barrier.

Each is searched for on a fine grid. The error of a place covers every separation at which the
feature could lie, given the error of P. A feature that the errors could hide is not reported.
"""

import numpy as np

from ...base.arrays import Array, NumberWithError
from .isotherm import Isotherm
from .van_der_waals import VanDerWaals

#: The name of each landmark, and what a summary says of it. mu is the Gouy-Chapman length.
LANDMARKS = {
    "equilibrium_separation": "mu; the least at which P vanishes",
    "strongest_attraction": "the most negative pressure",
    "strongest_attraction_separation": "mu",
    "barrier_height": "the highest free energy per area outside a well, and its F/R",
    "barrier_separation": "mu",
}


def landmarks(isotherm: Isotherm, van_der_waals: VanDerWaals | None) -> dict[str, NumberWithError]:
    """Find the landmarks that a curve has. Only the barrier includes van der Waals forces."""
    d = isotherm.pressure.grid
    pressure = isotherm.pressure(d)
    errors = isotherm.pressure.error(d)
    well = _well(d, pressure, errors)

    energy = isotherm.free_energy(d)
    if van_der_waals:
        pressure = pressure + van_der_waals.pressure(d)
        energy = energy + van_der_waals.free_energy(d)
    return well | _barrier(d, pressure, errors, energy, isotherm.free_energy_error(d))


def _well(d: Array, pressure: Array, errors: Array) -> dict[str, NumberWithError]:
    """Find the first zero of P and its minimum, if the plates attract anywhere."""
    deepest = int(pressure.argmin())
    if pressure[deepest] > -errors[deepest]:
        return {}

    zero = int(np.argmax(pressure < 0))
    first_that_may_attract = np.argmax(pressure < errors)
    first_that_must_attract = np.argmax(pressure < -errors)
    around_zero = d[[first_that_may_attract, first_that_must_attract]]
    may_be_deepest = pressure - errors <= pressure[deepest] + errors[deepest]
    return {
        "equilibrium_separation": _place(d, zero, around_zero),
        "strongest_attraction": NumberWithError(float(pressure[deepest]), float(errors[deepest])),
        "strongest_attraction_separation": _place(d, deepest, d[may_be_deepest]),
    }


def _barrier(
    d: Array, pressure: Array, errors: Array, energy: Array, energy_errors: Array
) -> dict[str, NumberWithError]:
    """Find the highest positive maximum of the free energy W, which approaching plates must cross.

    As dW/dd = -P, the plates attract just inside the barrier and repel just outside it.
    """
    attracting = np.flatnonzero(pressure < -errors)
    if not len(attracting):
        return {}
    top = attracting[0] + int(energy[attracting[0] :].argmax())
    repelling = np.flatnonzero(pressure > errors)
    repelling_outside = repelling[repelling >= top]
    if energy[top] <= energy_errors[top] or not len(repelling_outside):
        return {}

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
