"""A layer of ions whose density n(z) a user gives as a function.

The function is replaced by a polynomial on each of a row of intervals, to round-off. That finds
its jumps and its fine detail, which meshes must follow, and lets a file hold the layer.
"""

import math
import warnings
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ..base.arrays import Array
from ..base.errors import InputError, ModelWarning
from ..base.legendre import PiecewiseSeries, lagrange
from ..base.provenance import Document
from .background import Background
from .system import System

#: The layer is taken as constant above this height, which no mesh reaches.
TOP = 1e20
#: The polynomials have so many coefficients, and this error relative to n.
NODES, ACCURACY = 20, 1e-12
#: Each is checked at so many points. Detail that lies between two of them goes unseen.
CHECKS = 400
#: 1 + z grows by at most this factor across an interval. It is irrational, so that no end of an
#: interval falls on a user's kink and hides it.
GROWTH = math.sqrt(3.1)
#: A mesh needs no line where polynomials with so few coefficients fit n this well, over a range
#: of 1 + z as wide as its own panels. Otherwise its Gauss points could step over a feature.
MESH_NODES, MESH_ACCURACY, MESH_GROWTH = 8, 1e-3, 2.5
#: Where n falls by more than this factor, a field from outside dies within a screening length.
#: Cells there span at most so many of those, or the error estimate could miss that skin.
STEEP_FALL, SKIN_CELL = 10, 1.0
#: A function that needs more intervals, or more lines in the mesh, is refused.
MOST_INTERVALS, MOST_PLANES = 2000, 200


class GivenLayer(Background):
    """A layer of the density ``n`` above a plate whose charge cancels the layer's.

    So the mean field is φ' = 2 ∫ n dz from z upwards, and φ(0) = 0. A layer of infinite charge
    has no such field, and φ is then 0.
    """

    closure = "given"
    is_reference = True

    def __init__(self, n: PiecewiseSeries, planes: tuple[float, ...]) -> None:
        self._n = n
        self.planes = planes
        self._charge_below = _integral(n)
        charges = np.diff(self._charge_below(n.edges))
        self.has_mean_field = charges[-2:].sum() < 1e-9 * charges.sum()
        source = 2 * n.coefficients if self.has_mean_field else 0 * n.coefficients
        self._slope = _integral(PiecewiseSeries(n.edges, source), from_top=True)
        self._potential = _integral(self._slope)

    def potential(self, z: Array) -> Array:
        return self._potential(z)

    def slope(self, z: Array) -> Array:
        return self._slope(z)

    def log_densities(self, z: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self._n(z), 0))[None]

    def charge_below(self, z: float) -> float:
        return float(self._charge_below(np.array(z)))

    def screening_radius(self, xi: float, z0: float) -> float:
        """Return the radius R of the least ball around the charge whose ions can screen it.

        With I = ∫ n (R² - (z - z₀)²) dz, the ball holds one ion if I = 2Ξ. It is about a
        screening length wide if I = R.
        """
        radii = np.geomspace(1e-8, TOP, 1000)
        in_slab = self._charge_below(z0 + radii) - self._charge_below(z0 - radii)
        in_ball = np.cumsum(in_slab * np.diff(radii**2, prepend=0))
        return float(radii[in_ball >= 2 * xi + radii].min(initial=TOP))

    def stored(self) -> Document:
        return {
            "edges": self._n.edges.tolist(),
            "coefficients": self._n.coefficients.tolist(),
            "planes": list(self.planes),
        }

    @classmethod
    def restore(cls, stored: Document) -> "GivenLayer":
        """Build the layer again from what :meth:`stored` returned."""
        n = PiecewiseSeries(np.array(stored["edges"]), np.array(stored["coefficients"]))
        return cls(n, tuple(stored["planes"]))


def given_layer(function: object, system: System, tol: float) -> GivenLayer:
    """Check a user's ``background``, and find the heights that a mesh for ``tol`` must follow."""
    if not callable(function):
        refusal = f"background must be a function n(z); got the type {type(function).__name__}"
        if hasattr(function, "log_density"):  # as a profile has
            refusal += ". Give its .density"
        raise InputError(refusal)
    geometry, _, ions, electrolyte = system.traits
    for trait, supported in [(geometry, "plate"), (ions, "points"), (electrolyte, "counterions")]:
        if trait != supported:
            raise InputError(
                f"a background is not supported with this system ({trait}); it takes one uniform "
                "plate with point counterions alone"
            )

    fit = _DensityFit(function)
    edges = fit.edges()
    nodes, _, _ = _tables(NODES)
    values = fit.sample(edges[:-1, None] + np.diff(edges)[:, None] * nodes)
    layer = GivenLayer(PiecewiseSeries.through_gauss_nodes(edges, values), fit.planes(edges, tol))
    if not layer.has_mean_field:
        warnings.warn(
            "the background holds an infinite charge, or nearly so, which no plate can cancel; "
            "so force and potential leave out its mean field",
            ModelWarning,
            stacklevel=4,
        )
    return layer


class _DensityFit:
    """Finds the intervals on which a user's n(z) is close to a polynomial."""

    def __init__(self, function: Callable[[Array], ArrayLike]) -> None:
        self._function = function
        z = np.r_[0, np.geomspace(1e-12, TOP, 100_000)]
        #: n (1 + z)² says how well the ions near z screen. Errors are small beside its peak.
        self._peak = min(float(np.max(self.sample(z) * (1 + z) ** 2)), 1)
        if not self._peak:
            raise InputError("the background is zero everywhere, so nothing screens the charge")

    def sample(self, z: Array) -> Array:
        """Evaluate the function, and refuse what cannot be a density."""
        heights = z.flatten()
        try:
            with np.errstate(all="ignore"):
                n = np.asarray(self._function(heights.copy()))
            n = np.broadcast_to(n.astype(float, casting="same_kind"), heights.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                "the background must take an array of heights from 0 to infinity, and return a "
                f"real number for each: {error}"
            ) from error
        for fault, where in [("not finite", ~np.isfinite(n)), ("negative", n < 0)]:
            if where.any():
                first = where.argmax()
                raise InputError(f"the background is {fault}: n({heights[first]:g}) = {n[first]:g}")
        return n.reshape(z.shape)

    def fits(self, low: float, high: float, count: int = NODES, accuracy: float = ACCURACY) -> bool:
        """Say whether a polynomial with ``count`` coefficients fits n between two heights."""
        nodes, checks, interpolation = _tables(count)
        n = self.sample(low + (high - low) * np.r_[nodes, checks])
        misfit = np.abs(interpolation @ n[:count] - n[count:]).max()
        # On a steep flank, the round-off of z itself limits the accuracy.
        round_off = 100 * math.ulp(high) * np.abs(np.diff(n[count:])).max() / (high - low)
        return misfit <= accuracy * (n.max() + self._peak / (1 + high) ** 2) + round_off

    def edges(self) -> Array:
        """Cut the heights into intervals, each as long as a polynomial can fit."""
        edges = [0.0]
        while edges[-1] < TOP:
            if len(edges) > MOST_INTERVALS:
                raise _unresolved(edges[-1])
            edges.append(self._reach(edges[-1]))
        return np.array(edges)

    def _reach(self, low: float) -> float:
        """Find the end of the interval that starts at ``low``, by bisection."""
        bad = GROWTH * (1 + low) - 1
        if self.fits(low, bad):
            return bad
        good = low
        while bad - good > 1e-14 * (1 + low):
            middle = (good + bad) / 2
            if self.fits(low, middle):
                good = middle
            else:
                bad = middle
        return bad  # which is beyond a jump, so the next interval is free of it

    def planes(self, edges: Array, tol: float) -> tuple[float, ...]:
        """Choose the edges at which n is too rough for a cell to reach across."""
        planes = []
        last = 0.0
        for edge, high in pairwise(edges[1:].tolist()):
            low = max(last, (1 + high) / MESH_GROWTH - 1)
            smooth = self.fits(low, high, accuracy=tol / 10)
            if not (smooth and self.fits(low, high, MESH_NODES, MESH_ACCURACY)):
                planes.append(edge)
                last = edge
        for low, high in pairwise(edges.tolist()):
            planes += self._through_skin(low, high)
        distinct = sorted({round(z, 12) for z in planes} - {0.0})  # a jump is found just above it
        if len(distinct) > MOST_PLANES:
            raise _unresolved(distinct[MOST_PLANES])
        return tuple(distinct)

    def _through_skin(self, low: float, high: float) -> list[float]:
        """Halve an interval until the cells at the edge of a dense layer resolve its screening."""
        hair = 1e-9 * (1 + high)
        inside = self.sample(np.linspace(low + hair, high - hair, NODES).clip(low, high))
        beside = self.sample(np.array([max(low - hair, 0), high + hair]))
        is_steep = min(*inside, *beside) < inside.max() / STEEP_FALL
        if not is_steep or (high - low) * math.sqrt(2 * inside.max()) <= SKIN_CELL:
            return []
        middle = (low + high) / 2
        return [*self._through_skin(low, middle), middle, *self._through_skin(middle, high)]


def _unresolved(height: float) -> InputError:
    return InputError(
        f"cannot resolve the background: it has too many jumps, kinks or ripples up to z = "
        f"{height:.3g}; give a smoother function, such as a spline in place of straight lines"
    )


@cache
def _tables(count: int) -> tuple[Array, Array, Array]:
    """Return Gauss nodes on [0, 1], points to check at, and the matrix that interpolates there."""
    nodes, _ = legendre.leggauss(count)
    checks = np.linspace(-1, 1, CHECKS)
    return (nodes + 1) / 2, (checks + 1) / 2, lagrange(checks, count)


def _integral(series: PiecewiseSeries, *, from_top: bool = False) -> PiecewiseSeries:
    """Integrate over the heights below z, or with ``from_top`` over those above it."""
    widths = np.diff(series.edges)
    totals = series.coefficients[:, 0] * widths
    if from_top:
        within = -legendre.legint(series.coefficients, lbnd=1, axis=1)
        before = np.r_[np.cumsum(totals[:0:-1])[::-1], 0]
    else:
        within = legendre.legint(series.coefficients, lbnd=-1, axis=1)
        before = np.r_[0, np.cumsum(totals[:-1])]
    coefficients = within * widths[:, None] / 2
    coefficients[:, 0] += before
    return PiecewiseSeries(series.edges, coefficients)
