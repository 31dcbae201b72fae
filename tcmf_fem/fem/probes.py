"""What can be learnt of a weak form by evaluating it at probe points, with made-up fields.

The points and the fields are random numbers of a fixed seed. They need not solve anything,
because a form is a plain function of the values at each point. Stored digests rest on
:func:`everywhere` and :func:`signature`, so those are part of the file format.
"""

import hashlib
from collections.abc import Sequence

import numpy as np
from skfem import DiscreteField

from ..base.arrays import Array
from ..base.errors import InputError
from .terms import Fields, WeakForm

#: So many points lie about 0.1% apart in height, over the ten decades that they cover.
POINTS = 30_000
#: Probe points are evenly spread within this distance of r = 0 and z = 0, and logarithmically
#: beyond it.
FINEST = 0.01
#: An integrand below this may be round-off, since the fields that it is made of are about 1.
ROUND_OFF = 1e-9
#: Two integrands agree if they differ by less than this fraction, or by round-off.
AGREEMENT = 1e-6


def random(seed: int, *shape: int) -> Array:
    """Draw numbers from 0 to 1. Digests are stored, and only this generator never changes."""
    return np.random.RandomState(seed).random_sample(shape)


def random_field(seed: int) -> DiscreteField:
    """Make up a function whose value and two slopes lie between -1 and 1 at each probe point."""
    value, *slopes = 2 * random(seed, 3, 1, POINTS) - 1
    return DiscreteField(value, grad=np.array(slopes))


def everywhere(jumps: Sequence[float] = ()) -> Fields:
    """Make up the fields of a form at points [1, point], each independently of the others.

    The heights reach from -800 to 300,000, and crowd beside and between the ``jumps``. The fields
    also take the exact values that they often have in a solve, such as κ² = 0 and ε = 1.
    """
    draws = iter(random(0, 20, 1, POINTS))

    def sometimes(chance: float, special: Array | float, usual: Array) -> Array:
        return np.where(next(draws) < chance, special, usual)

    r = FINEST * np.sinh(20 * next(draws) ** 2)
    planes = np.union1d(jumps, [0.0])
    between_jumps = np.interp(next(draws), np.linspace(0, 1, len(planes)), planes)
    beside_a_jump = np.resize(planes, r.shape) + 1e-6 * np.sinh(24 * next(draws) - 12)
    anywhere = FINEST * np.sinh(30 * next(draws) - 12)
    height = sometimes(0.05, beside_a_jump, anywhere)
    if len(planes) > 1:
        height = sometimes(0.1, between_jumps, height)
    z = sometimes(0.2, height - r * next(draws), height)  # as around a sphere
    z0 = FINEST * np.sinh(15 * next(draws))
    d = sometimes(0.5, z - z0, FINEST * np.sinh(20 * next(draws) - 10))

    coefficients = {
        "epsilon": sometimes(0.5, 1, 2 * next(draws)),
        "kappa2": sometimes(0.2, 0, 2 * next(draws) ** 3),
    }
    salt, tau, s, strength = random(1, 4, 1, POINTS)
    coefficients |= {"salt": (2 * salt - 1).clip(0), "tau": (2 * tau - 1).clip(0), "s": s}
    c = DiscreteField(50 * strength**6, grad=random_field(2).grad)
    # x and h are scikit-fem's own fields: the position, and the size of the cell.
    fields = Fields(coefficients, r=r, z=z, d=d, height=height, x=np.array([r, z]), h=r, c=c)
    return fields.at(random_field(3))


def integrands(form: WeakForm, p: Fields, du: DiscreteField, w: DiscreteField) -> Array:
    """Return the energy, the residual for w and the Jacobian for du and w, without the measure."""
    try:
        with np.errstate(all="ignore"):
            values = form.energy.form(p), form.residual.form(w, p), form.jacobian.form(du, w, p)
            return np.array([np.asarray(value) / p.r for value in values])
    except AttributeError as error:
        raise InputError(f"the weak form failed: {error}") from None


def check_finite(parts: Sequence[WeakForm], p: Fields) -> None:
    """Refuse a weak form that is not finite at these points, in the mild potential v = ½."""
    ones = np.ones_like(p.r)
    w = DiscreteField(ones, grad=np.array([ones, ones]))
    mild = p.at(DiscreteField(0.5 - np.asarray(p.c), grad=w.grad - p.c.grad))
    values = [integrands(part, mild, w, w) for part in parts]
    failed = ~np.isfinite(values).all(axis=(0, 1))
    if failed.any():
        nearest = min(p.height[failed], key=abs)
        raise InputError(
            f"the weak form is not finite at the height {nearest:.3g}; it must be defined at every "
            "height of the mesh, also far behind the surface. Zero times infinity is undefined, "
            "so choose values with np.where, or limit the height with np.clip"
        )


def differ(ours: Array, theirs: Array | float, doubt: Array | float = 0.0) -> bool:
    """Say whether two integrands differ by more than round-off and ``doubt``.

    A few points may be on a kink. Made-up fields at which a form is not defined do not count.
    """
    with np.errstate(invalid="ignore"):
        allowed = AGREEMENT * np.abs(ours) + ROUND_OFF + doubt
        return bool(np.count_nonzero(np.abs(ours - theirs) > allowed) > 3)


def signature(form: WeakForm, jumps: Sequence[float]) -> str:
    """Digest what the forms give at fixed points, in single precision to hide round-off."""
    values = integrands(form, everywhere(jumps), random_field(4), random_field(5))
    with np.errstate(over="ignore"):
        rounded = np.nan_to_num(values.astype("<f4")) + 0  # adding 0 turns -0 into 0
    return hashlib.sha256(rounded.tobytes()).hexdigest()


def check_derivatives(form: WeakForm, p: Fields) -> None:
    """Refuse forms that are not each other's derivatives, whose force and ΔF would disagree.

    Central differences with three steps give the derivatives. Their spread measures round-off.
    """
    du = random_field(4)
    w = random_field(5)

    def along_du(step: float) -> Array:
        moved = p.at(DiscreteField(p.u + step * du, p.u.grad + step * du.grad))
        return integrands(form, moved, du, w)

    with np.errstate(all="ignore"):
        slopes = np.array([(along_du(h) - along_du(-h)) / (2 * h) for h in (1e-3, 1e-4, 1e-5)])
        energy_doubt, residual_doubt, _ = 10 * np.ptp(slopes, axis=0)
    energy_slope, residual_slope, _ = slopes[0]
    _, residual, _ = integrands(form, p, du, du)
    _, _, jacobian = integrands(form, p, du, w)
    if differ(residual, energy_slope, energy_doubt):
        raise InputError("the weak form's residual is not the derivative of its energy")
    if differ(jacobian, residual_slope, residual_doubt):
        raise InputError("the weak form's jacobian is not the derivative of its residual")
