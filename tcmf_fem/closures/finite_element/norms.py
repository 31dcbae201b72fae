"""The two things that a profile's ``tol`` can bound, and the errors that go with each.

For the paper's own problem it bounds the relative errors of Δf and ΔF at every height. For any
other it bounds the error of ΔF as a fraction of the energy that binds an ion, since ΔF may change
sign, or tend to a constant. Here ε(z) is the curve's error of the force.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ...base.arrays import Array, sums_above, sums_below
from ...physics.problem import Problem, disturbance_size, force_scale
from ..density import Density
from .curve import ExcessCurve
from .far_ends import binding
from .shape import NEAR_A_JUMP, ForceShape


class ErrorNorm(ABC):
    """What ``tol`` multiplies to bound the errors of a profile."""

    #: Each solve is this many times as accurate as the profile, which leaves room to interpolate.
    solve_margin: ClassVar[float]

    def __init__(self, shape: ForceShape) -> None:
        self.shape = shape

    @abstractmethod
    def first_thetas(self, tol: float) -> Array:
        """Choose the θ of the first solves. The choice affects only the speed."""

    @abstractmethod
    def error_weights(self, problem: Problem) -> Array | None:
        """Return what a solve's accuracy multiplies to bound the error of each of its values.

        None means that the accuracy is relative to the values themselves.
        """

    @abstractmethod
    def force_scale(self, curve: ExcessCurve, z: Array) -> Array:
        """Return what ``tol`` multiplies to bound the error of Δf."""

    @abstractmethod
    def free_energy_error(self, curve: ExcessCurve, z: Array) -> Array:
        """Return the error of the curve's ΔF."""

    @abstractmethod
    def log_density_errors(self, curve: ExcessCurve, density: Density) -> Array:
        """Return the error of ln n at each edge of the density's panels."""

    @abstractmethod
    def mismatch(self, curve: ExcessCurve) -> float:
        """Return the largest gap between ∫Δf and a solved ΔF, over what ``tol`` multiplies."""

    @abstractmethod
    def reached(self, curve: ExcessCurve) -> float:
        """Return the tightest ``tol`` that the curve meets, from its first solve upwards."""

    def force_errors(self, curve: ExcessCurve) -> Array:
        """Return the force's errors over what ``tol`` multiplies, as [source, interval]."""
        probes = curve.probes()
        return curve.errors_over(self.force_scale(curve, probes), probes)

    def _worst_force_error(self, curve: ExcessCurve) -> float:
        """Return the largest whole error of the force, over what ``tol`` multiplies."""
        return float(self.force_errors(curve).sum(axis=0).max())


class RelativeNorm(ErrorNorm):
    """``tol`` bounds the errors at every height just as it does for a single solve."""

    solve_margin = 4

    def first_thetas(self, tol: float) -> Array:
        """Space the solves evenly, but push them outwards above Ξ = 100, for detail near z = Ξ.

        Their number is a fit to those with which profiles ended.
        """
        decades = math.log10(self.shape.xi)
        per_digit = 5.7 + max(0.72 * decades, -0.55 * decades)
        even = np.linspace(0, np.pi, round(-math.log10(tol) * per_digit))
        push = np.clip((decades - 2) / 5, 0, 0.5)
        return np.minimum(even + push * np.sin(even), np.pi)

    def error_weights(self, problem: Problem) -> None:
        """A solve's accuracy is relative to its own results."""

    def force_scale(self, curve: ExcessCurve, z: Array) -> Array:
        """Return a single solve's scale, which stays above 0 where Δf changes sign."""
        size = disturbance_size(self.shape.xi, z)
        return force_scale(curve.excess_force(z), curve.excess_free_energy(z), size)

    def free_energy_error(self, curve: ExcessCurve, z: Array) -> Array:
        """Interpolate the relative error of ΔF between the edges, and hold it beyond them."""
        relative = np.interp(z, curve.edges, self._relative_errors(curve))
        return relative * np.abs(curve.excess_free_energy(z))

    def log_density_errors(self, curve: ExcessCurve, density: Density) -> Array:
        """Bound the error of ln n by ∫₀ᶻ ε P dz' + ∫_z^∞ ε (1 - P) dz'.

        P is the fraction of the ions below z'. An error in the force at z' shifts ln n above z'
        against ln n below it, and the normalisation divides that shift between the two sides.
        Each panel takes its worst P.
        """
        errors = (density.weights * curve.force_error(density.points)).sum(axis=1)
        fraction_below = np.minimum(sums_below(density.ions.sum(axis=1)), 1)
        from_below = sums_below(errors * fraction_below[1:])
        from_above = sums_above(errors * (1 - fraction_below[:-1]))
        return from_below + from_above

    def mismatch(self, curve: ExcessCurve) -> float:
        """Measure the gap against each solved ΔF."""
        return float(np.abs(curve.mismatch / curve.heights.excess_free_energy).max())

    def reached(self, curve: ExcessCurve) -> float:
        """Take the worst relative error of the force, of ΔF and of the tail."""
        free_energy = float(self._relative_errors(curve).max())
        return max(self._worst_force_error(curve), free_energy, curve.tail.relative_error)

    @staticmethod
    def _relative_errors(curve: ExcessCurve) -> Array:
        """Return, at each edge z, (the tail's error of ΔF + ∫ ε dz from z to the tail)/|ΔF|."""
        of_tail = curve.tail.relative_error * abs(curve.last_free_energy)
        return (of_tail + sums_above(curve.panel_errors)) / np.abs(curve.regular_at_edges)


class BindingNorm(ErrorNorm):
    """``tol`` bounds the error of ΔF by tol · B, where B is the energy that binds an ion."""

    solve_margin = 3

    #: The force's error may exceed its error weight by this factor, since only ΔF's is promised.
    LENIENCE = 5
    #: A spline of degree 9 needs about this many heights to estimate its own error.
    FEWEST_HEIGHTS = 11
    #: The force's error weight stops growing within this distance of a surface where it diverges.
    NEAR_THE_SURFACE = 1e-3

    def first_thetas(self, tol: float) -> Array:
        """Space the solves evenly. Their number is a fit to those with which profiles ended."""
        span = self.shape.map.span
        if self.shape.system.wall.contrast:
            span += 2  # an image takes more heights than its part of the span suggests
        per_digit = 2 + 2.4 * math.sqrt(span) - self.shape.far_end.heights_spared
        count = max(round(-math.log10(tol) * per_digit), self.FEWEST_HEIGHTS)
        return np.linspace(0, np.pi, count)

    def error_weights(self, problem: Problem) -> Array:
        """Return the error weights of the force, of ΔF, and of the force across each cut."""
        z = np.array(problem.z0)
        force = self.force_weight(z)
        across = [force for _ in problem.cuts]
        return np.array([force, self.energy_weight(z), *across])

    def energy_weight(self, z: Array) -> Array:
        """Return what ``tol`` multiplies to bound the error of ΔF: B, and a sphere's image."""
        shape = self.shape
        return binding(shape.xi) + shape.solved_image(shape.image_energy, z)

    def force_weight(self, z: Array) -> Array:
        """Spread B over the heights as a force, (3B/2L) · (L/(L + z))^p with L = 1 + √Ξ.

        The far end sets the power p. At a distance d from a height where the force diverges,
        the error weight is 1 + 1/d times that: intervals are short there, and add little to ΔF.
        """
        shape = self.shape
        size = disturbance_size(shape.xi, 0.0)
        decay = (size / (size + z)) ** shape.far_end.weight_power
        leeway = np.ones(np.shape(z))
        if shape.first:
            leeway += 1 / (z + self.NEAR_THE_SURFACE)
        for jump in shape.inner_jumps:
            leeway += 1 / (np.abs(z - jump) + NEAR_A_JUMP)
        smooth = 3 / 2 * binding(shape.xi) / size * decay * leeway
        return smooth + shape.solved_image(shape.image_force, z)

    def force_scale(self, curve: ExcessCurve, z: Array) -> Array:
        """Return the force's error weight, which does not depend on the curve."""
        return self.force_weight(z)

    def free_energy_error(self, curve: ExcessCurve, z: Array) -> Array:
        """Return the error of ΔF on the interval between solves that holds z.

        Below the first solve, ∫ ε dz up to that solve is added. Beyond the last solve, the error
        falls with the tail's ΔF, and the tail's own error is added.
        """
        errors = self._interval_errors(curve)
        first = self.shape.first
        below_first = curve.panel_errors[curve.edges[:-1] < first].sum()
        inside = errors[curve.interval(z)] + np.where(z < first, below_first, 0)

        def of_tail(far: Array) -> Array:
            if not curve.last_free_energy:  # as in a reservoir, there is no ΔF to fall with
                return np.full(far.shape, errors[-1])
            relative = errors[-1] / abs(curve.last_free_energy)
            relative += curve.gain * curve.tail.relative_error
            return relative * np.abs(curve.tail.excess_free_energy(far))

        return curve.joined(z, inside, of_tail)

    def log_density_errors(self, curve: ExcessCurve, density: Density) -> Array:
        """Bound the error of ln n by that of ΔF at the same height, plus that of its offset.

        Neutrality fixes the number of counterions, so an error in ΔF shifts ln n everywhere by
        its mean over the ions. In a reservoir the other ions can take any fraction of the charge,
        so its largest value stands in for the mean. An edge takes the worse of its two sides.
        """
        errors = self.free_energy_error(curve, density.points)
        if density.system.reservoir:
            offset = self.free_energy_error(curve, density.populated_points).max()
        else:
            offset = np.sum(density.ions * errors)
        just_above = np.r_[errors[:, 0], 0]
        just_below = np.r_[0, errors[:, -1]]
        return offset + np.maximum(just_above, just_below)

    def mismatch(self, curve: ExcessCurve) -> float:
        """Measure the gap against the binding energy B."""
        return float(np.abs(curve.mismatch).max() / binding(self.shape.xi))

    def reached(self, curve: ExcessCurve) -> float:
        """Take the worst error of ΔF over its error weight, unless the force's is far worse."""
        allowed = self.energy_weight(curve.heights.z[:-1])
        free_energy = float((self._interval_errors(curve) / allowed).max())
        return max(free_energy, self._worst_force_error(curve) / self.LENIENCE)

    def _interval_errors(self, curve: ExcessCurve) -> Array:
        """Return the error of ΔF on each interval.

        At a solve it is gain · (|mismatch| + the solve's error), so errors do not pile up from
        one interval to the next. Where ΔF counts from the bulk, the error of the bulk's value is
        added. Every height lies within half of the interval's ∫ ε dz of one of its two solves.
        """
        solved = curve.heights.free_energy_error
        at_solves = np.abs(curve.mismatch) + solved
        if self.shape.far_end.counts_from_bulk:
            at_solves += solved[-1] + curve.tail.error
        worse_end = curve.gain * np.maximum(at_solves[1:], at_solves[:-1])
        return worse_end + curve.sum_by_interval(curve.panel_errors) / 2
