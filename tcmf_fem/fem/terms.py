"""A user's own term in the weak form, and the fields that any form is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from skfem import BilinearForm, DiscreteField, Functional, LinearForm

from ..base.arrays import coordinate
from ..base.errors import InputError

#: A term may jump at most this far from the plate, in Gouy-Chapman lengths.
FARTHEST_JUMP = 10_000


@dataclass(frozen=True)
class Term:
    """A term of your own in the weak form, as three scikit-fem forms that are added to ours.

    Each includes the measure, as a factor ``p.r``. Their last argument ``p`` holds the unknown
    ``u``, the analytic part ``c`` and their sum ``v``, each with its gradient; the coordinates
    ``r`` and ``z``, the offset ``d`` = z - z₀ and the ``height`` above the surface; and the
    coefficients ``epsilon``, ``s``, ``salt``, ``kappa2`` and ``tau``.

    Args:
        energy: A function of v that vanishes at v = 0, as its derivative does. It must keep the
            whole energy convex, and leave the permittivity at the test charge alone.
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
        if (np.abs(jumps) > FARTHEST_JUMP).any():
            raise InputError(f"a term's jumps must lie within {FARTHEST_JUMP} Gouy-Chapman lengths")
        object.__setattr__(self, "jumps", tuple(jumps.tolist()))


#: An energy, a residual and a Jacobian that belong together: a term, or the module :mod:`.forms`.
WeakForm: TypeAlias = Term | ModuleType


class Fields(dict[str, Any]):
    """The last argument of a form: arrays over the quadrature points, read as attributes."""

    def __getattr__(self, name: str) -> DiscreteField:
        if name not in self:
            raise AttributeError(f"the forms have no field {name}; they have {', '.join(self)}")
        return self[name]

    def at(self, u: DiscreteField) -> "Fields":
        """Return these fields together with the unknown u, and with v = c + u."""
        v = DiscreteField(np.asarray(self.c) + np.asarray(u), self.c.grad + u.grad)
        return Fields(self, u=u, v=v)


def unit_fields(shape: tuple[int, ...]) -> list[DiscreteField]:
    """Make three test functions: with the value 1, with a slope of 1 in r, and with one in z.

    A form is linear in its test function, so what it gives for these is all that it says.
    """
    units = np.broadcast_to(np.eye(3)[..., None, None], (3, 3, *shape))
    return [DiscreteField(unit[0], grad=unit[1:]) for unit in units]
