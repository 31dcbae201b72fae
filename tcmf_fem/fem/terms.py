"""Changes to the weak form: a user's own term, and two checks of whatever the forms now say."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField, Functional, LinearForm
from skfem.assembly.form.form import FormExtraParams
from skfem.helpers import dot, grad

from ..base.arrays import Array
from ..base.errors import InputError
from . import forms


@dataclass(frozen=True)
class Term:
    """A term of your own in the weak form, as three scikit-fem forms that are added to ours.

    ``residual`` must be the derivative of ``energy`` with respect to u, and ``jacobian``
    that of ``residual``. Each includes the measure, as a factor ``p.r``.
    """

    energy: Any  #: a ``skfem.Functional``
    residual: Any  #: a ``skfem.LinearForm``
    jacobian: Any  #: a ``skfem.BilinearForm``

    def __post_init__(self) -> None:
        for name, kind in dict(
            energy=Functional, residual=LinearForm, jacobian=BilinearForm
        ).items():
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"a term's {name} must be a skfem.{kind.__name__}")


def _samples() -> tuple[Any, Any, dict[str, Any]]:
    """Values of u, of a test function and of the coefficients, at points near and far."""
    r, z, epsilon, s, salt, kappa2, c, *rest = np.random.default_rng(0).random((15, 1, 200))
    r, z = np.sinh(20 * r - 2) + 4, np.sinh(30 * z - 12)
    u, w = (DiscreteField(x[0], np.array(x[1:])) for x in (rest[:3], rest[3:6]))
    known = dict(r=r, z=z, x=np.array([r, z]), h=r, epsilon=epsilon, s=s, salt=salt, kappa2=kappa2)
    return u, w, known | {"c": DiscreteField(20 * c**4, np.array(rest[6:]))}


_U, _W, _KNOWN = _samples()


def _at(step: float) -> Any:
    u = DiscreteField(_U + step * _W, _U.grad + step * _W.grad)
    return FormExtraParams(_KNOWN | {"u": u})


def _integrands(term: Any, step: float = 0.0) -> Array:
    p = _at(step)
    values = term.energy.form(p), term.residual.form(_W, p), term.jacobian.form(_W, _W, p)
    return np.array(np.broadcast_arrays(*values)) / p.r


def unchanged() -> bool:
    """Whether the forms still say what the tensor kernel computes."""
    p, u, w = _at(0), _U, _W
    v = p.c + u
    change = forms.depletion(v)
    kernels = [
        p.epsilon * dot(grad(u), grad(u)) / 2 - p.s * u + p.salt * v**2 / 2
        + p.kappa2 * forms.ion_energy(v),
        p.epsilon * dot(grad(u), grad(w)) - (p.s - p.salt * v + p.kappa2 * change) * w,
        p.epsilon * dot(grad(w), grad(w)) + (p.salt + p.kappa2 * (1 + change)) * w * w,
    ]  # fmt: skip
    return bool(np.abs(_integrands(forms) - kernels).max() < 1e-12)


def check_derivatives(term: Any) -> None:
    """Forms that do not belong together would give a force and a free energy that do not."""
    ahead, here, behind = (_integrands(term, step) for step in (1e-5, 0, -1e-5))
    for k, (name, of) in enumerate([("residual", "energy"), ("jacobian", "residual")]):
        slope, stated = (ahead[k] - behind[k]) / 2e-5, here[k + 1]
        if not np.mean(np.abs(slope - stated) <= 1e-5 * (abs(stated) + abs(here[k]))) > 0.98:
            raise InputError(f"the weak form's {name} is not the derivative of its {of}")
