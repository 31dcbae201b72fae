"""A plate with stripes or sites of charge, as a system."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError
from ...base.provenance import Document
from ...inputs.keywords import KEYWORDS
from ...inputs.physical import PhysicalSystem
from ...inputs.units import Length
from ...physics.background import Background
from ...physics.geometry import Geometry
from ...physics.system import System
from ...physics.systems import Coupling
from .cosines import Cosines

if TYPE_CHECKING:
    from .layer import Layer

#: A pattern is refused if its Poisson-Boltzmann layer needs more cosines along an axis.
MOST_COSINES = 48
#: That is with the cosines followed until they have fallen by so many factors of e, which leaves
#: an error of about 10⁻⁷ in ln n. Elements of this degree in z leave less.
FULL_DECAY = 19
FULL_DEGREE = 10

# The ranges in which the solvers are tested. Lengths are in Gouy-Chapman lengths.
STRONGEST_COUPLING = 1000
PERIODS = (0.01, 1000)
LARGEST_AMPLITUDE = 20
GREATEST_DEPTH = 1e6
FARTHEST_PLACE = 1e9


@dataclass(frozen=True, init=False, repr=False)
class PatternedPlate(System):
    """One plate whose charge has stripes or a square lattice of sites, with its point counterions.

    Ξ and the Gouy-Chapman length are those of the mean charge density. x and y count from a peak
    of the charge. The manual's page on patterns gives the ranges.

    Args:
        xi: The coupling Ξ, up to 1000, or a :func:`physical_system`; lengths may then carry a unit.
        period: That of the pattern. With a physical system, sites by default have the period at
            which each holds one elementary charge.
        amplitude: Makes stripes, whose charge over its mean is 1 + amplitude · cos(2πx/period).
        depth: Makes sites, which are point charges so far below the ions' closest approach.
        physical: The units of a system that is copied, and whose ``xi`` is a number.
        x0: With ``y0``, the place of a test charge. :func:`solve` sets them in its own copy.
    """

    period: float
    amplitude: float | None
    depth: float | None
    x0: float | None
    y0: float | None

    name = "pattern"
    _always_listed = ("period", "amplitude", "depth")

    def __init__(
        self,
        xi: Coupling,
        period: Length | None = None,
        amplitude: float | None = None,
        depth: Length | None = None,
        *,
        physical: PhysicalSystem | None = None,
        x0: Length | None = None,
        y0: Length | None = None,
        **refused: object,
    ) -> None:
        _refuse(refused)
        super().__init__(xi, physical, {})
        limits.number("xi", self.xi, 0, STRONGEST_COUPLING, " at a patterned plate")
        if (amplitude is None) == (depth is None):
            raise InputError(
                "a pattern takes either an amplitude, for stripes, or a depth, for sites"
            )

        period = self._read_period(period, of_sites=depth is not None)
        if depth is None:
            amplitude = self._read_amplitude(amplitude, period)
        else:
            depth = self._read_depth(depth, period)
        if x0 is not None or y0 is not None:
            x0 = self.length_within("x0", 0 if x0 is None else x0, -FARTHEST_PLACE, FARTHEST_PLACE)
            y0 = self.length_within("y0", 0 if y0 is None else y0, -FARTHEST_PLACE, FARTHEST_PLACE)
        vars(self).update(period=period, amplitude=amplitude, depth=depth, x0=x0, y0=y0)

    def _read_period(self, period: Length | None, *, of_sites: bool) -> float:
        if period is not None:
            return self.length_within("period", period, *PERIODS)
        if not of_sites:
            raise InputError("stripes need their period")
        if self.physical is None:
            raise InputError("sites need their period; or give sigma in place of xi, which sets it")
        one_charge_each = math.sqrt(2 * math.pi * self.xi / self.physical.valence)
        return self.length_within("period", one_charge_each, *PERIODS)

    def _read_amplitude(self, amplitude: object, period: float) -> float:
        """Refuse stripes for which :meth:`cosines_for` would exceed ``MOST_COSINES``."""
        if isinstance(amplitude, int | float) and amplitude < 0:
            raise InputError(
                f"amplitude must be 0 or more, since x counts from a peak; got {amplitude:g}"
            )
        per_decay = (MOST_COSINES - 2) / FULL_DECAY
        of_any_period = 1 / math.cosh(1 / per_decay)
        deepest_well = (3 * per_decay - 1) ** 2
        largest = max(of_any_period, 2 * math.pi * deepest_well / period)
        note = ""
        if largest < LARGEST_AMPLITUDE:
            note = f" at this period, or the stripes need more than {MOST_COSINES} cosines"
        largest = min(math.floor(100 * largest) / 100, LARGEST_AMPLITUDE)
        return limits.number("amplitude", amplitude, 0, largest, note)

    def _read_depth(self, depth: Length, period: float) -> float:
        """Refuse sites for which :meth:`cosines_for` would exceed ``MOST_COSINES``."""
        periods_per_depth = math.floor(2 * math.pi * (MOST_COSINES - 2) / FULL_DECAY)
        note = (
            f" at this period: sites shallower than 1/{periods_per_depth} of it need more than "
            f"{MOST_COSINES} cosines each way"
        )
        return self.length_within("depth", depth, period / periods_per_depth, GREATEST_DEPTH, note)

    def parameters(self) -> Document:
        listed = super().parameters()
        if self.x0 is not None:
            listed |= {"x0": self.x0, "y0": self.y0}
        return listed

    def seen_from(self, x0: Length | None, y0: Length | None) -> "PatternedPlate":
        changes: dict[str, Any] = {"x0": self.x0 or 0, "y0": self.y0 or 0}
        if x0 is not None:
            changes["x0"] = x0
        if y0 is not None:
            changes["y0"] = y0
        return replace(self, **changes)

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry()

    # The pattern

    def cosines(self, count: int) -> Cosines:
        """Return the series with so many terms along each axis in which the charge varies."""
        return Cosines(self.period, (count, 1 if self.depth is None else count))

    def charge(self, cosines: Cosines) -> Array:
        """Return the coefficients σ_G of the charge density over its mean."""
        if self.depth is None:
            return cosines.resized(np.array([[1], [self.amplitude]]))
        return np.exp(-cosines.wave_numbers * self.depth) / cosines.mean_squares

    def cosines_for(self, decay: float) -> Cosines:
        """Choose so many cosines that those of the potential fall by about exp(-decay).

        Those of sites fall as exp(-G depth). Over wide stripes φ is -2 ln σ(x), whose cosines fall
        by arcosh(1/amplitude) each. They never fall more slowly than those of the Boltzmann
        factor of the bare well, which is amplitude · period/2π deep. That bound is fitted.
        """
        if self.depth is not None:
            per_decay = self.period / (2 * math.pi * self.depth)
        elif self.amplitude:
            per_decay = (1 + math.sqrt(self.amplitude * self.period / (2 * math.pi))) / 3
            if self.amplitude < 1:
                per_decay = min(per_decay, 1 / math.acosh(1 / self.amplitude))
        else:
            per_decay = 0
        return self.cosines(2 + math.ceil(decay * per_decay))

    @cached_property
    def finest_scale(self) -> float:
        """Return the height over which the density changes at a peak of the charge."""
        peak = self.charge(self.cosines_for(FULL_DECAY)).sum()
        return min(1 / peak, self.period / 8) / 2

    @cached_property
    def poisson_boltzmann(self) -> Background:
        """Average the layer over rings around the test charge, or without one over the plane."""
        from .rings import PlaneAverage, RingAverage

        layer = poisson_boltzmann_layer(self.period, self.amplitude, self.depth)
        if self.x0 is None or self.y0 is None:
            return PlaneAverage(layer)
        return RingAverage(layer, self.xi, self.x0, self.y0)


@lru_cache(maxsize=4)
def poisson_boltzmann_layer(period: float, amplitude: float | None, depth: float | None) -> "Layer":
    """Solve the layer of a pattern to full accuracy. It serves every Ξ and every test charge."""
    from .layer import elements_in_z, solve_layer

    plate = PatternedPlate(0, period, amplitude, depth)
    cosines = plate.cosines_for(FULL_DECAY)
    axis = elements_in_z(plate.finest_scale, FULL_DEGREE)
    return solve_layer(cosines, plate.charge(cosines), axis)


def _refuse(keywords: dict[str, object]) -> None:
    """Refuse by name what other systems take. A copy passes their neutral values."""
    for name, value in keywords.items():
        if name == "surfaces" and not value:
            continue
        if name not in KEYWORDS:
            raise TypeError(f"PatternedPlate got an unexpected keyword argument {name!r}")
        if value is not None and value != (KEYWORDS[name].default or 0):
            raise InputError(
                f"a pattern with {name} is not supported; it is one plate of fixed charge with its "
                "point counterions, and has no salt, no images and no ion sizes"
            )
