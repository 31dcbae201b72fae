"""A user's own term in the weak form, and what can be learnt of forms by evaluating them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField, Functional, LinearForm

from ..base.arrays import Array, coordinate
from ..base.errors import InputError


@dataclass(frozen=True)
class Term:
    """A term of your own in the weak form, as three scikit-fem forms that are added to ours.

    Each includes the measure, as a factor ``p.r``. Their last argument ``p`` holds the unknown
    ``u``, the known part ``c`` and their sum ``v``, each with its gradient; the coordinates
    ``r`` and ``z``, the offset ``d`` = z - z₀ and the ``height`` above the surface; and the
    coefficients ``epsilon``, ``s``, ``salt``, ``kappa2`` and ``tau``.

    Args:
        energy: It must keep the whole energy convex.
        residual: The derivative of ``energy`` with respect to u.
        jacobian: That of ``residual``.
        jumps: The heights, in Gouy-Chapman lengths, at which the term jumps or has a kink.
            Meshes follow them. The surfaces need not be named.
    """

    energy: Functional
    residual: LinearForm
    jacobian: BilinearForm
    jumps: Sequence[float] = ()

    def __post_init__(self) -> None:
        kinds = {"energy": Functional, "residual": LinearForm, "jacobian": BilinearForm}
        for name, kind in kinds.items():
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"a term's {name} must be a skfem.{kind.__name__}")
        jumps = np.unique(coordinate("jumps", self.jumps, signed=True))
        if (np.abs(jumps) > 1e4).any():
            raise InputError("a term's jumps must lie within 10000 Gouy-Chapman lengths")
        object.__setattr__(self, "jumps", tuple(jumps.tolist()))


class Fields(dict[str, Any]):
    """The last argument of a form."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"the forms have no field {name}; they have {', '.join(self)}")
        return self[name]

    def at(self, u: DiscreteField) -> "Fields":
        v = DiscreteField(np.asarray(self.c) + np.asarray(u), self.c.grad + u.grad)
        return Fields(self, u=u, v=v)


def unit_fields(shape: tuple[int, ...]) -> list[DiscreteField]:
    """Three test functions: with the value 1, with a slope of 1 in r, and with one in z.

    A form is linear in its test function, so what it gives for these is all that it says.
    """
    units = np.broadcast_to(np.eye(3)[..., None, None], (3, 3, *shape))
    return [DiscreteField(unit[0], unit[1:]) for unit in units]


def _sample(r: Array, z: Array, ions: float) -> tuple[Fields, DiscreteField, DiscreteField]:
    """Arbitrary values of the fields, of u and of a test function, at these points."""
    values = np.random.default_rng(0).random((14, *z.shape))
    c, u, w = (DiscreteField(x[0], x[1:]) for x in values[:9].reshape(3, 3, *z.shape))
    known = dict(zip(("epsilon", "s", "salt", "kappa2", "tau"), ions * values[9:], strict=True))
    return Fields(known, r=r, z=z, d=z, height=z, x=np.array([r, z]), h=r, c=c), u, w


def linear_screening(term: Any, z0: float) -> float:
    """The κ² that a term has at this height where there are no ions."""
    z = np.full((1, 1), z0 + 1e-12)
    p, u, _ = _sample(np.full((1, 1), 1e-6), z, ions=0)
    one = unit_fields(z.shape)[0]
    return max(float(np.sum(term.jacobian.form(one, one, p.at(u)) / p.r)), 0)


def check_derivatives(term: Any) -> None:
    """Forms that do not belong together would give a force and a free energy that do not."""
    r, z = np.random.default_rng(1).random((2, 1, 2000))
    known, u, w = _sample(np.sinh(20 * r) / 100, np.sinh(30 * z - 12) / 100, ions=1)

    def integrands(step: float) -> Array:
        p = known.at(DiscreteField(u + step * w, u.grad + step * w.grad))
        try:
            values = term.energy.form(p), term.residual.form(w, p), term.jacobian.form(w, w, p)
        except AttributeError as error:
            raise InputError(f"the weak form failed: {error}") from None
        return np.array(np.broadcast_arrays(*values)) / p.r

    ahead, here, behind = map(integrands, (1e-5, 0, -1e-5))
    for k, (name, of) in enumerate([("residual", "energy"), ("jacobian", "residual")]):
        slope, stated = (ahead[k] - behind[k]) / 2e-5, here[k + 1]
        if not np.mean(np.abs(slope - stated) <= 1e-5 * (abs(stated) + abs(here[k]))) > 0.998:
            raise InputError(f"the weak form's {name} is not the derivative of its {of}")
