"""An equation that a user has changed: whether it can be solved, and what follows from it.

The weak form is the *field's part* ½ε|∇u|² - s u, which stands for the bare test charge, plus the
*medium's part*, which holds the ions and any term.
"""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skfem import DiscreteField
from skfem.helpers import dot

from ..base.arrays import Array
from ..base.errors import InputError, ModelWarning
from ..physics.problem import Changes, Problem
from ..physics.system import System
from . import equation, forms, probes
from .panels import taper_radius
from .probes import ROUND_OFF, differ, integrands, random_field
from .terms import Fields, Term, unit_fields

#: Gauss points never lie on a jump or at the charge. Probes stay this far off them, relatively.
HAIR = 1e-12

#: The digests of the equations that have passed the checks.
_passed: set[str] = set()


@dataclass(frozen=True)
class ChangedEquation:
    """The forms, perhaps edited, together with a term if there is one."""

    term: Term | None
    fingerprint: str

    @property
    def _jumps(self) -> tuple[float, ...]:
        return tuple(self.term.jumps) if self.term else ()

    def _medium(self, p: Fields, du: DiscreteField, w: DiscreteField) -> Array:
        """Return the medium's part of the energy, the residual and the Jacobian, each over r."""
        field = [
            p.epsilon * dot(p.u.grad, p.u.grad) / 2 - p.s * p.u,
            p.epsilon * dot(p.u.grad, w.grad) - p.s * w,
            p.epsilon * dot(du.grad, w.grad),
        ]
        medium = integrands(forms, p, du, w) - np.array(field)
        return medium + integrands(self.term, p, du, w) if self.term else medium

    # Checks that hold for any problem

    def check(self) -> None:
        """Refuse forms that would give a wrong number, and warn of a term that has no effect."""
        p = probes.everywhere(self._jumps)
        if self.fingerprint not in _passed:
            for part in equation.changed_forms(self.term):
                probes.check_derivatives(part, p)
            self._check_finite(p)
            self._check_undisturbed(p)
            _passed.add(self.fingerprint)
        if self.term:
            _warn_if_idle(self.term, p)

    def _check_finite(self, p: Fields) -> None:
        """Check the heights that any mesh has. Each assembly checks its own, which go further."""
        near = _moved(p, p.height.clip(-100, 100))
        thin = Fields(near, kappa2=p.kappa2 / 2, tau=0 * p.tau)
        probes.check_finite(equation.changed_forms(self.term), thin)

    def _check_undisturbed(self, p: Fields) -> None:
        """Refuse a medium that is not at rest at v = 0, or that knows how v is split."""
        w = random_field(4)
        p = Fields(p, tau=0 * p.tau)
        at_rest = p.at(DiscreteField(-np.asarray(p.c), -p.c.grad))
        energy, residual, _ = self._medium(at_rest, w, w)
        if differ(energy, 0):
            raise InputError(
                "the weak form's energy does not vanish where v = 0, so the free energy would be "
                "wrong; write it in v = c + u, and subtract its value at v = 0"
            )
        if differ(residual, 0):
            raise InputError(
                "the weak form's residual does not vanish where v = 0, so it would disturb the "
                "layer even without a test charge; to change the layer, give solve a background"
            )
        nothing = DiscreteField(0 * p.r, 0 * p.c.grad)
        all_in_u = Fields(p, c=nothing, s=0 * p.s).at(p.v)
        if differ(self._medium(p, w, w), self._medium(all_in_u, w, w)):
            raise InputError(
                "the weak form depends on how v is split into c + u, which is arbitrary; "
                "write it in v, without c, u or s alone"
            )

    def mirror_replaces(self, system: System) -> bool:
        """Say whether a slit's profile would ignore something that was written for its upper half.

        A profile uses the forms at the height D - z in place of those at each z above the midplane.
        That is harmless where the change to the forms is zero above, or equal at both heights.
        The points fill that half evenly, and also crowd at both sides of its wall.
        """
        slit = system.geometry
        if slit.mirror == math.inf:
            return False
        p = probes.everywhere()
        evenly, near_the_wall = np.split(probes.random(6, 1, probes.POINTS), 2, axis=1)
        in_the_half = slit.mirror * (1 + evenly)
        at_the_wall = slit.top + probes.FINEST * np.sinh(20 * near_the_wall - 10)
        z = np.hstack([in_the_half, np.maximum(at_the_wall, in_the_half.min())])

        w = random_field(4)
        for part in equation.changed_forms(self.term):
            written = integrands(part, _moved(p, z), w, w)
            mirrored = integrands(part, _moved(p, slit.top - z), w, w)
            present = np.abs(written) > ROUND_OFF
            if differ(written[present], mirrored[present]):
                return True
        return False

    # At one test charge

    def posed(self, problem: Problem, *, mirrored: bool) -> Problem:
        """Return the problem with its :class:`Changes`, or refuse the height of its charge."""
        geometry = problem.system.geometry
        mirrored = mirrored and geometry.mirror < math.inf
        jumps = self._jumps
        if mirrored:
            lower = [z for z in jumps if z < geometry.mirror]
            jumps = (*lower, *(geometry.top - z for z in lower))
        problem = replace(problem, changes=Changes(jumps, mirrored=mirrored))
        if not problem.xi:
            return problem

        screening, permittivity = self._at_the_charge(problem)
        # A change δε has the energy δε Ξ²/ρ outside a distance ρ. The Gauss points reach in to the
        # taper's radius, and that energy must be round-off beside the problem's own Ξ²/size.
        if np.abs(permittivity).max() * problem.size > ROUND_OFF * taper_radius(problem):
            raise InputError(
                f"the weak form changes the permittivity at the test charge, z0 = "
                f"{problem.z0:g}, by {np.abs(permittivity).max():.2g}, which gives a point charge "
                "an infinite energy; the change must be zero around the charge"
            )
        changes = Changes(jumps, max(float(screening.max()), 0), mirrored)
        if self._changes_the_ions and self._no_density:
            changes = changes._replace(no_density=self._no_density)
        elif self._changes_the_ions:
            changes = changes._replace(added_density=self._added_density)
        return replace(problem, changes=changes)

    def force_diverges_at(self, system: System, height: float) -> bool:
        """Say whether the linear screening jumps at this height. The force then grows as ln|d|."""
        if not system.xi:
            return False
        (below, above), _ = self._at_the_charge(Problem(system, height))
        return not math.isclose(below, above, rel_tol=probes.AGREEMENT, abs_tol=ROUND_OFF)

    def _at_the_charge(self, problem: Problem) -> tuple[Array, Array]:
        """Return the added κ² and the added ε just below and above the charge, where v is huge."""
        hair = HAIR * (1 + problem.z0)
        r = np.full((1, 2), hair)
        z = problem.z0 + np.array([[-hair, hair]])
        p = _fields_at(problem, r, z, v=problem.xi / r)
        p["salt"] = np.zeros_like(r)
        p["epsilon"] = np.ones_like(r)
        value, along_r, along_z = (self._medium(p, w, w)[2, 0] for w in unit_fields(r.shape))
        if not np.isfinite([value, along_r, along_z]).all():
            raise InputError("the weak form is not finite beside the test charge, where v is large")
        permittivity = np.array([along_r, along_z])
        return value, np.where(np.abs(permittivity) > 2 * np.finfo(float).eps, permittivity, 0)

    # The counterions' density

    def _added_charge(self, p: Fields) -> Array:
        """Return the induced charge q, less the standard equation's. It multiplies -w."""
        one, _, _ = unit_fields(p.r.shape)
        _, residual, _ = self._medium(p, one, one)
        v = np.asarray(p.v)
        return -residual - (p.kappa2 * np.expm1(p.tau - v) - p.salt * v)

    def _is_linear(self, p: Fields) -> bool:
        """Say whether the added charge is proportional to v, as that of salt is."""
        doubled = p.at(DiscreteField(p.u + p.v, p.u.grad + p.v.grad))
        return not differ(2 * self._added_charge(p), self._added_charge(doubled))

    def _added_ions(self, p: Fields) -> Array:
        """Return the density that is added to n exp(-v): half of the charge that goes with κ²."""
        return (self._added_charge(p) - self._added_charge(_without_ions(p))) / 2

    def _added_density(self, problem: Problem, r: Array, z: Array, v: Array) -> Array:
        if equation.fingerprint(self.term) != self.fingerprint:
            raise InputError("the density needs the equation, which has changed since this solve")
        shape = np.broadcast_shapes(r.shape, z.shape, v.shape)
        r, z, v = (np.broadcast_to(each, shape).reshape(1, -1) for each in (r, z, v))
        # Forms hold the factor r, so they say nothing on the axis. At v = 700 no ion is left.
        p = _fields_at(problem, np.maximum(r, HAIR), z, np.minimum(v, 700))
        return self._added_ions(p).reshape(shape)

    @cached_property
    def _changes_the_ions(self) -> bool:
        """Whether the counterions may not follow Boltzmann's law."""
        return not self._is_linear(probes.everywhere(self._jumps))

    @cached_property
    def _no_density(self) -> str:
        """Say why the counterions' density does not follow from the forms, if it does not."""
        p = probes.everywhere(self._jumps)
        added = self._added_ions(p)
        density = p.kappa2 / 2 * np.exp(p.tau - np.asarray(p.v)) + added
        without_slope = p.at(DiscreteField(np.asarray(p.u), -p.c.grad))
        if not self._is_linear(_without_ions(p)):
            return "the equation has a charge that is neither linear in v nor written with kappa2"
        if differ(added, self._added_ions(without_slope)):
            return "the equation's charge depends on the gradient of v"
        if differ(np.minimum(density, 0), 0):
            return "the equation's charge would make it negative"
        return ""


def _warn_if_idle(term: Term, p: Fields) -> None:
    """Warn of a term, or a part of one, that no Gauss point can see."""
    w = random_field(4)
    below, on, above = (
        np.abs(integrands(term, _moved(p, np.full_like(p.r, z)), w, w)) for z in (-HAIR, 0, HAIR)
    )
    if differ(np.maximum(on, below + above), below + above):
        message = (
            "the term has a part on the surface alone, which has no effect, since forms are "
            "integrated over the volume; spread it over a thin layer, and name that in jumps"
        )
    elif not np.nan_to_num(integrands(term, p, w, w)).any():
        message = (
            "the term is zero wherever it was tried, so it has no effect; if it acts in a thin "
            "layer, name both sides of that in jumps"
        )
    else:
        return
    warnings.warn(message, ModelWarning, stacklevel=1)


def _moved(p: Fields, z: Array) -> Fields:
    """Put the probe points at other heights above a plate."""
    return Fields(p, z=z, height=z, x=np.array([p.r, z]))


def _without_ions(p: Fields) -> Fields:
    # This κ² holds no ions, but a term that asks whether κ² > 0 still finds it so.
    return Fields(p, kappa2=np.minimum(p.kappa2, 1e-300))


def _fields_at(problem: Problem, r: Array, z: Array, v: Array) -> Fields:
    """Collect a problem's own fields at points [1, point], for a potential v without slope."""
    system = problem.system
    d = z - problem.z0
    _, height = system.chart.locate(r, z)
    if problem.changes and problem.changes.mirrored:
        height, _ = system.geometry.fold(z)
        z = height
    zero = np.zeros_like(r)
    flat = np.array([zero, zero])
    fields = Fields(
        r=r,
        z=z,
        d=d,
        height=height,
        x=np.array([r, z]),
        h=r,  # scikit-fem offers a cell's size to every form; any length will do here
        epsilon=system.permittivity(height),
        s=zero,
        c=DiscreteField(zero, flat),
        kappa2=problem.kappa2(height) * problem.ripple(r, height),
        salt=problem.salt(height),
        tau=zero,  # only the HNC closure has one, and it takes no changed equation
    )
    return fields.at(DiscreteField(v, flat))
