"""The correlation force Δf and its integral ΔF at every height, from solves at a few.

Both are those of a test charge in a fixed background, and leave out that background's mean field.
Between the solves, with the functions of :mod:`.shape` and a spline S,

    Δf = image + analytic + magnitude · S(θ),    ΔF(z) = ΔF(last) - ∫ Δf dz from z to last.

Beyond the last solve a tail takes over, which also gives ΔF(last). The solved ΔF are not
interpolated. They only check the integral, and so reveal detail that the spline has missed.

"Regular" means without the bare image's part, which may be infinite at the surface. An "interval"
lies between two solves, and holds one or more "panels" of the quadrature.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...base.arrays import Array, Indices, ValuesWithErrors, gauss, sums_above
from ..density import GAUSS_POINTS, integrate
from ..interface import Heights
from .shape import NEAR_A_JUMP, ForceShape
from .spline import Spline

#: Every estimate of an error of interpolation is multiplied by this.
SAFETY = 2


class ExcessCurve:
    """A spline through the solved Δf, joined to a tail.

    Args:
        shape: The force's analytic parts, and its size.
        heights: The results of the solves.
        b: Above one plate the density tends to 1/(z + b)², which the tail may need.
        gain: The factor by which a closure's iteration can amplify errors.

    Attributes:
        theta: The solves' heights in the coordinate θ.
        edges: Those of the panels, which include the solves' heights.
        regular_at_edges: The regular ΔF there.
    """

    def __init__(
        self, shape: ForceShape, heights: Heights, *, b: float = 1.0, gain: float = 1.0
    ) -> None:
        self.shape = shape
        self.heights = heights
        self.gain = gain
        self.tail = shape.far_end.tail(heights, b)

        z = heights.z
        self.theta = np.r_[0, shape.map.theta(z[1:-1]), np.pi]
        smooth = heights.excess_force - shape.image_force(z) - shape.analytic_force(z)
        magnitude = shape.magnitude(z)
        self._spline = Spline(self.theta, smooth / magnitude, heights.force_error / magnitude)

        self.edges: Array = np.union1d(z, shape.edges())
        offsets, self._weights = gauss(self.edges, GAUSS_POINTS)
        self._points = self.edges[:-1, None] + offsets
        self.last_free_energy = float(self.tail.excess_free_energy(z[-1]))
        work = self._over_panels(self._interpolated_force)
        self.regular_at_edges = self.last_free_energy - sums_above(work)

    # The force and the free energy

    def excess_force(self, z: Array) -> Array:
        """Return Δf."""
        return self.regular_force(z) + self.shape.image_force(z)

    def regular_force(self, z: Array) -> Array:
        """Return Δf without the bare image's force."""
        inside = self._interpolated_force(np.minimum(z, self.shape.last))
        return self.joined(z, inside, self.tail.excess_force)

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF."""
        return self.regular_free_energy(z) + self.shape.image_energy(z)

    def regular_free_energy(self, z: Array) -> Array:
        """Return ΔF without the bare image's energy, by integrating down from the next edge."""
        near = np.minimum(z, self.shape.last)
        above = np.searchsorted(self.edges, near)
        work = integrate(self._interpolated_force, near, self.edges[above])
        return self.joined(z, self.regular_at_edges[above] - work, self.tail.excess_free_energy)

    def force_across(self, z: Array) -> ValuesWithErrors:
        """Return the force on an ion at z from the ions beyond the midplane, and its error."""
        assert self._spline_across
        error = self.gain * self._errors_across().sum(axis=0)
        return ValuesWithErrors(
            self._spline_across(self.shape.map.theta(z)), error[self.interval(z)]
        )

    # Their errors

    def force_error(self, z: Array) -> Array:
        """Return the error of Δf, with the divergence that the spline misses at a term's jump."""
        error = self._resolved_error(z)
        for jump in self.shape.inner_jumps:
            error = error + self._missed_logarithm(
                z, height=jump, within=NEAR_A_JUMP, measured_at=10 * NEAR_A_JUMP
            )
        return error

    @cached_property
    def panel_errors(self) -> Array:
        """The integral of the force's error over each panel, which bounds that of ΔF across it."""
        return self._over_panels(self._resolved_error)

    @cached_property
    def mismatch(self) -> Array:
        """At each solve, the curve's ΔF less the solved ΔF.

        Where the curve counts from the bulk's value, the last solve supplies that value.
        """
        solved = self.heights.excess_free_energy
        integrated = self.excess_free_energy(self.heights.z)
        if self.shape.far_end.counts_from_bulk:
            integrated = integrated + (solved[-1] - self.last_free_energy)
        return integrated - solved

    def probes(self) -> Array:
        """Return the heights at which errors are measured, as [interval, probe]."""
        return self.shape.map.z(self._spline.probes)

    def errors_over(self, scale: Array, probes: Array) -> Array:
        """Return the largest errors of a force over a ``scale`` at ``probes``: [source, interval].

        The first source is the solves' noise, which more accurate solves reduce. The second is
        interpolation, which more heights reduce. Between two plates the force across the midplane
        counts as well.
        """
        factor = self.gain * (self.shape.magnitude(probes) / scale).max(axis=1)
        errors = factor * np.array([self._spline.noise, self._interpolation_error])
        if self._spline_across:
            across = self.gain / scale.min(axis=1) * self._errors_across()
            errors = np.maximum(errors, across)
        return errors

    def _resolved_error(self, z: Array) -> Array:
        """Return the error of Δf, apart from that right beside a term's jump.

        Between solves it is gain · magnitude · (noise + interpolation error of the spline).
        Beyond them it is gain · |Δf| times the tail's relative error.
        """
        of_spline = self._spline.noise + self._interpolation_error
        inside = of_spline[self.interval(z)] * self.shape.magnitude(z)
        first = self.shape.first
        if first:  # the force may diverge at the surface, but the curve is constant below this
            inside = inside + self._missed_logarithm(z, height=0, within=first, measured_at=first)

        def of_tail(far: Array) -> Array:
            return self.tail.relative_error * np.abs(self.tail.excess_force(far))

        return self.gain * self.joined(z, inside, of_tail)

    @cached_property
    def _interpolation_error(self) -> Array:
        """The spline's error of interpolation on each interval.

        It is the larger of the spline's own estimate and what the solved ΔF reveal. An error E of
        the spline changes ΔF across an interval by up to E ∫ magnitude dz. So if the mismatch M
        changes by more than the errors e of the two solved ΔF explain,

            E ≥ (|M₂ - M₁| - e₁ - e₂) / ∫ magnitude dz,

        and the part of that which the noise does not cover is due to interpolation.
        """
        solved_errors = self.heights.free_energy_error
        explained = solved_errors[1:] + solved_errors[:-1]
        unexplained = np.abs(np.diff(self.mismatch)) - explained
        revealed = unexplained / self.sum_by_interval(self._over_panels(self.shape.magnitude))
        return SAFETY * np.maximum(self._spline.interpolation_error, revealed - self._spline.noise)

    def _missed_logarithm(
        self, z: Array, *, height: float, within: float, measured_at: float
    ) -> Array:
        """Return what the curve misses of a force that diverges as A ln|z - height|.

        That is A ln(within/|z - height|), up to the distance ``within``. A is the force's change
        over one e-fold of the distance, from ``measured_at`` on, where the curve resolves it.
        A force that stays finite changes less and less, so it is missed by no more than A.
        """
        near, far = self._interpolated_force(height + measured_at * np.array([1, math.e]))
        distance = np.minimum(np.abs(z - height), within)
        with np.errstate(divide="ignore"):
            e_folds = np.log(within / distance)
        if height in self.shape.finite_at:
            e_folds = np.minimum(e_folds, 1)
        return SAFETY * abs(far - near) * e_folds

    def _errors_across(self) -> Array:
        """Return the errors of the force across the midplane, as [source, interval]."""
        assert self._spline_across
        spline = self._spline_across
        return np.array([spline.noise, SAFETY * spline.interpolation_error])

    # Intervals and panels

    def interval(self, z: Array) -> Indices:
        """Find the interval that holds each height. Those outside get the first or the last."""
        return np.searchsorted(self.heights.z[1:-1], z)

    def sum_by_interval(self, on_panels: Array) -> Array:
        """Add up a value on each panel, from each solve to the next."""
        first_panels = np.searchsorted(self.edges, self.heights.z[:-1])
        return np.add.reduceat(on_panels, first_panels)

    def joined(self, z: Array, inside: Array, tail: Callable[[Array], Array]) -> Array:
        """Take the values ``inside`` up to the last solve, and the function ``tail`` beyond it."""
        values = np.array(inside)
        beyond = z > self.shape.last
        if beyond.any():
            values[beyond] = tail(z[beyond])
        return values

    def _over_panels(self, function: Callable[[Array], Array]) -> Array:
        """Integrate a function of the height over each panel."""
        return (self._weights * function(self._points)).sum(axis=1)

    def _interpolated_force(self, z: Array) -> Array:
        """Return the regular Δf up to the last solve. It is constant below the first."""
        shape = self.shape
        z = np.maximum(z, shape.first)
        return self._spline(shape.map.theta(z)) * shape.magnitude(z) + shape.analytic_force(z)

    @cached_property
    def _spline_across(self) -> Spline | None:
        """The spline through the force across the midplane, if the solves measured that."""
        if self.heights.pull_across is None or self.heights.pull_error is None:
            return None
        return Spline(self.theta, self.heights.pull_across, self.heights.pull_error)
