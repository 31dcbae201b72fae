"""What can be learnt of a weak form by evaluating it at probe points, with made-up fields.

The points and the fields are random numbers of a fixed seed. They need not solve anything,
because a form is a plain function of the values at each point.
"""

from typing import NamedTuple

import numpy as np
from skfem import DiscreteField

from ..base.arrays import Array
from ..base.errors import InputError
from ..physics.geometry import Geometry
from .terms import Fields, WeakForm, unit_fields

#: So many points lie about 0.4% apart in height, over the ten decades that they cover.
POINTS = 8000
#: Probe points are evenly spread within this distance of r = 0 and z = 0, and logarithmically
#: beyond it.
FINEST = 0.01
#: This is both the step of the central difference that checks a derivative, and the relative gap
#: that the check allows.
STEP = 1e-5
#: A form may have kinks, which a difference straddles at no more than this share of the points.
KINKS = 0.002
#: Two integrands are equal if they differ by less than this share of the largest one.
NEGLIGIBLE = 1e-10
#: Gauss points never lie on a jump or on the axis, so neither does a probe at the charge.
OFF_THE_JUMP, OFF_THE_AXIS = 1e-12, 1e-6
#: The fields that are coefficients of the equation. Stored digests rest on their order.
COEFFICIENTS = ("epsilon", "s", "salt", "kappa2", "tau")


class Probe(NamedTuple):
    """The arguments of the forms at some points."""

    known: Fields  #: the coordinates, the coefficients and c
    u: DiscreteField
    w: DiscreteField  #: a test function


class Integrands(NamedTuple):
    """What the three forms return at some points, without the measure r."""

    energy: Array
    residual: Array  #: for the test function w
    jacobian: Array  #: for w as both the test and the trial function


def _random(seed: int, *shape: int) -> Array:
    """Draw numbers from 0 to 1. Digests are stored, and only this generator never changes."""
    return np.random.RandomState(seed).random_sample(shape)


def _probe(r: Array, z: Array) -> Probe:
    """Make up every field, with values from 0 to 1, at points given as arrays [1, point]."""
    c, u, w = (DiscreteField(row[0], grad=row[1:]) for row in _random(0, 3, 3, *z.shape))
    coefficients = dict(zip(COEFFICIENTS, _random(1, len(COEFFICIENTS), *z.shape), strict=True))
    # x and h are scikit-fem's own fields: the position, and the size of the cell.
    known = Fields(coefficients, r=r, z=z, d=z, height=z, x=np.array([r, z]), h=r, c=c)
    return Probe(known, u, w)


def _everywhere() -> Probe:
    """Make a probe that reaches from z = -800 to 300,000, and from the axis to r = 2,000,000."""
    across, up = _random(2, 2, 1, POINTS)
    return _probe(FINEST * np.sinh(20 * across), FINEST * np.sinh(30 * up - 12))


def _integrands(form: WeakForm, probe: Probe, step: float = 0.0) -> Integrands:
    """Evaluate the three forms for the unknown u + step w."""
    known, u, w = probe
    p = known.at(DiscreteField(u + step * w, u.grad + step * w.grad))
    try:
        values = form.energy.form(p), form.residual.form(w, p), form.jacobian.form(w, w, p)
    except AttributeError as error:
        raise InputError(f"the weak form failed: {error}") from None
    return Integrands(*(np.asarray(value) / p.r for value in values))


def signature(form: WeakForm) -> bytes:
    """Return what the forms give at fixed points, in single precision to hide round-off.

    Half of the points have a potential of up to 50, for terms that act only in a strong one.
    """
    probe = _everywhere()
    strength = np.resize([1, 50], POINTS)
    c = probe.known.c
    probe.known["c"] = DiscreteField(strength * np.asarray(c), strength * c.grad)
    with np.errstate(all="ignore"):
        values = np.array(_integrands(form, probe), dtype=np.float32)
    return (np.nan_to_num(values) + 0).astype("<f4").tobytes()  # adding 0 turns -0 into 0


def check_derivatives(form: WeakForm) -> None:
    """Refuse forms that are not each other's derivatives, whose force and ΔF would disagree."""
    probe = _everywhere()
    here = _integrands(form, probe)
    ahead = _integrands(form, probe, STEP)
    behind = _integrands(form, probe, -STEP)
    for function, derivative in [("energy", "residual"), ("residual", "jacobian")]:
        slope = (getattr(ahead, function) - getattr(behind, function)) / (2 * STEP)
        stated = getattr(here, derivative)
        allowed = STEP * (np.abs(stated) + np.abs(getattr(here, function)))
        allowed += np.finfo(float).tiny  # below this, numbers have too few digits
        agreeing = np.mean(np.abs(slope - stated) <= allowed)
        if not agreeing > 1 - KINKS:
            raise InputError(
                f"the weak form's {derivative} is not the derivative of its {function}"
            )


def linear_screening(form: WeakForm, height: float) -> float:
    """Return the κ² that a form has on the axis at this height, where there are no ions.

    That is the Jacobian's coefficient of du w when all of our own coefficients are zero.
    """
    z = np.full((1, 1), height + OFF_THE_JUMP)
    probe = _probe(np.full_like(z, OFF_THE_AXIS), z)
    for name in COEFFICIENTS:
        probe.known[name] = np.zeros_like(z)
    one, _, _ = unit_fields(z.shape)
    screening = form.jacobian.form(one, one, probe.known.at(probe.u)) / probe.known.r
    return max(float(np.sum(screening)), 0)


def changed_by_mirror(form: WeakForm, slit: Geometry) -> bool:
    """Say whether a slit's mirror replaces a part of the form that is not zero with another.

    A profile uses the form at the height D - z in place of that at each z above the midplane.
    The points fill that half evenly, and also crowd at both sides of its wall.
    """
    across, up = _random(3, 2, 1, POINTS)
    in_the_half = slit.mirror * (1 + up)
    near_the_wall = slit.top + FINEST * np.sinh(20 * up - 10)
    z = np.hstack([in_the_half, np.maximum(near_the_wall, in_the_half.min())])
    r = np.tile(FINEST * np.sinh(12 * across), 2)

    written = _probe(r, z)
    mirrored = _probe(r, slit.top - z)
    mirrored.known["d"] = written.known.d  # the offset from the charge is not mirrored
    ours = np.array(_integrands(form, written))
    theirs = np.array(_integrands(form, mirrored))
    noise = NEGLIGIBLE * max(np.abs(ours).max(), np.abs(theirs).max())
    return bool(((np.abs(ours) > noise) & (np.abs(ours - theirs) > noise)).any())
