"""Where along z the correlation force has its detail, how large it is, and how exact it must be."""

import math

import numpy as np

from ..base.arrays import Array, panels
from ..physics.system import System
from .tails import Conductor, SecondOrder


def binding(xi: float) -> float:
    """About -ΔF at a bare plate: 0.4 Ξ at weak coupling, and 0.85 √Ξ at strong."""
    return xi / (2.5 + 1.2 * math.sqrt(xi))


def last_height(system: System, closure: str, tol: float) -> float:
    """Beyond it a tail takes over, if the system goes on."""
    if system.end < math.inf:
        return system.end
    if system.reservoir:
        return (5 - math.log(tol)) * system.reservoir.debye_length + 2 * math.sqrt(system.xi)
    if closure == "paper":
        return SecondOrder.start(system.xi, tol) + 100 * system.jump.gap * bool(
            system.jump.contrast
        )
    return Conductor.start(system.xi, tol * binding(system.xi) / 8)


class Ruler:
    """θ from 0 at the surface to π at ``top``, in which the force is smooth and even about both.

    Three maps in a row: a logarithm beyond the size of the hole; a sinh that opens
    up z = √Ξ, where the hole closes and f turns sharply at strong coupling; and
    Chebyshev's crowding at the ends, which keeps a spline of high degree stable.
    Further logarithms open up whatever else the system has.
    """

    def __init__(self, system: System, closure: str, top: float) -> None:
        self.system, self.closure, self.top, self.bottom = system, closure, top, system.nearest
        self.xi = xi = system.xi
        self._hole = xi / (2 + math.sqrt(xi))
        self._centre = math.log1p(0.97 * math.sqrt(xi) / self._hole)
        self._width = min(0.012 + 1.3 * xi**-0.45, 4)
        self.bounded = top == system.end

        #: The paper's own problem, in which ``tol`` is relative at every height.
        self.relative = closure == "paper" and system.poisson_boltzmann.diffuse
        self.relative &= not (self.bounded or system.jump.contrast)

        # Each is a height, the scales between which it has detail, and a weight.
        self._details: list[tuple[float, float, float, float]] = []
        if closure != "paper" and self._hole > 2:  # the layer's own thickness
            self._details.append((0, 2, self._hole, 0.5))
        if self.bottom or system.jump.contrast:
            least = min(self.bottom or system.jump.gap, self._hole / 2)
            self._details.append((0, least, 3 * self._hole, 0.2))
        if self.bounded:  # the hole meets the end, or the plane through which it pulls
            self._details.append((top, min(self._hole, top) / 2, top, -0.3))
        if system.reservoir:  # an exponential approach
            self._details.append((0, top, 1e3 * top, 1))
        self._low, self._high = self._stretched(np.array([self.bottom, top]))

    def first_heights(self, tol: float) -> Array:
        """Evenly in θ, but for strong coupling, whose force has more detail around z = Ξ."""
        digits, decades = -math.log10(tol), math.log10(self.xi)
        if self.relative:
            count = round(digits * (5.7 + (0.72 if decades > 0 else -0.55) * decades))
            bias = min(max(0.2 * (decades - 2), 0), 0.5)
        else:
            span = self._high - self._low + 2 * bool(self.system.jump.contrast)
            count = max(round(digits * (2 + 2.4 * math.sqrt(span) - self.bounded * 1.4)), 11)
            bias = 0
        even = np.linspace(0, np.pi, count)
        return self.z(np.minimum(even + bias * np.sin(even), np.pi))

    def z(self, theta: Array) -> Array:
        stretched = self._low + (self._high - self._low) * np.sin(theta / 2) ** 2
        if not self._details:
            z = self._hole * np.expm1(self._centre + self._width * np.sinh(stretched))
            return np.where(theta > 0, z, 0.0)
        low, high = np.full(theta.shape, self.bottom), np.full(theta.shape, self.top)
        for _ in range(52 + round(math.log2(self.top / (self.bottom or 1e-3 * self._hole)))):
            above = self._stretched(middle := (low + high) / 2) > stretched
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return np.where(theta == 0, self.bottom, np.where(theta == np.pi, self.top, low))

    def theta(self, z: Array) -> Array:
        share = (self._stretched(z) - self._low) / (self._high - self._low)
        return 2 * np.arcsin(np.sqrt(np.clip(share, 0, 1)))

    def panels(self) -> Array:
        """Edges between which Gauss quadrature resolves the force and the density."""
        edges = panels(min(1e-3 * min(self.xi, 1), self.bottom or 1, self.top / 100), self.top)
        return np.r_[0, edges, self.top - edges[edges < self.top / 2] if self.bounded else []]

    def unit(self, z: Array) -> Array:
        """The order of magnitude of the force."""
        return self.xi * (1 / (1 + z + math.sqrt(self.xi))) ** 2

    def allowance(self, z: Array) -> Array:
        """What ``tol`` multiplies to bound the force's error, unless that is relative.

        Across one interval between solves it adds up to a fraction of :func:`binding`. Over an
        open plate it falls faster, since b feels the errors at every distance.
        """
        size = 1 + math.sqrt(self.xi)
        power = 1 if self.bounded or self.system.reservoir else 1.5
        short = 1 + 1 / (z + 1e-3) if self.bottom else 1  # intervals shrink towards a singular wall
        return 1.5 * binding(self.xi) / size * (size / (size + z)) ** power * short

    def pole(self, z: Array) -> Array:
        """Cancels the layer's own field, which at strong coupling f does not follow."""
        if self.closure != "paper":
            return 2 * np.exp(-z) * self.unit(z) * self.xi / (self.xi + 30)
        return self.system.poisson_boltzmann.slope(z) * self.unit(z)

    def image_energy(self, z: Array) -> Array:
        """That of the bare image, fading with its screening. It is not interpolated."""
        return self._image(z, 1)

    def image_force(self, z: Array) -> Array:
        return -self._image(z, 2)

    def _image(self, z: Array, power: int) -> Array:
        contrast, gap = self.system.jump.contrast, self.system.jump.gap
        if not contrast:
            return np.zeros(np.shape(z))
        # An exponential, so that nothing of it is left at the last height.
        reach, h = min(1 + gap + math.sqrt(self.xi), self.top / 40), np.minimum(z, self.top) + gap
        with np.errstate(divide="ignore", over="ignore"):
            energy = contrast * self.xi / (4 * h) * np.exp(-(h - gap) / reach)
            return np.where(z > self.top, 0, energy if power == 1 else energy * (1 / h + 1 / reach))

    def _stretched(self, z: Array) -> Array:
        total = np.arcsinh((np.log1p(z / self._hole) - self._centre) / self._width)
        for centre, least, most, weight in self._details:
            distance = np.abs(z - centre)
            total = total + weight * (np.log1p(distance / least) - np.log1p(distance / most))
        return total
