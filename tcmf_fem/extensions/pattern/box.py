"""Fitting a pattern into the box of a simulation.

The box of N ions is neutral if its side is √(2πΞN), and that must be a whole number of periods.
"""

import math
import warnings
from dataclasses import replace

from ...base.errors import InputError, ModelWarning
from .plate import PatternedPlate

#: The period may be stretched by this fraction to fit. Below the second, it counts as exact.
MOST_STRETCH, EXACT = 0.01, 1e-5


def periods_in_box(plate: PatternedPlate, ions: int) -> float:
    """Return the side of the box of so many ions, over the period."""
    return math.sqrt(2 * math.pi * plate.xi * ions) / plate.period


def ions_for_whole_periods(plate: PatternedPlate, near: int) -> int:
    """Choose the number of ions that fits best, from about ¾ of ``near`` to twice that."""
    fewest = math.ceil(periods_in_box(plate, 3 * near // 4) * (1 - EXACT))
    most = max(math.floor(periods_in_box(plate, 2 * near) * (1 + EXACT)), fewest)
    candidates = {_ions_over(plate, periods) for periods in range(fewest, most + 1)}

    def misfit(ions: int) -> tuple[float, int]:
        return max(_stretch(plate, ions), EXACT), abs(ions - near)

    return min(sorted(candidates), key=misfit)


def fitted_to_box(plate: PatternedPlate, ions: int) -> PatternedPlate:
    """Return the plate, with its period stretched a little if the box needs that."""
    plate = replace(plate, x0=None, y0=None)
    periods = periods_in_box(plate, ions)
    if _stretch(plate, ions) <= EXACT:
        return plate
    if _stretch(plate, ions) > MOST_STRETCH:
        raise InputError(
            f"the box of {ions} ions is {periods:.3g} periods wide, which must be a whole number; "
            f"give ions = {ions_for_whole_periods(plate, near=max(ions, 64))}, or leave it out"
        )
    period = plate.period * periods / round(periods)
    warnings.warn(
        f"the box of {ions} ions must hold whole periods, so the period simulated is "
        f"{plate.shown(period)} and not {plate.shown(plate.period)}; the result's model has it",
        ModelWarning,
        stacklevel=4,
    )
    return replace(plate, period=period)


def _ions_over(plate: PatternedPlate, periods: int) -> int:
    """Count the ions that best neutralise a square of so many periods."""
    return round((periods * plate.period) ** 2 / (2 * math.pi * plate.xi))


def _stretch(plate: PatternedPlate, ions: int) -> float:
    """Return the fraction by which the period must change to fit the box of so many ions."""
    periods = periods_in_box(plate, ions)
    return abs(periods / max(round(periods), 1) - 1)
