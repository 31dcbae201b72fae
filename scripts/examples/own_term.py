"""A term of your own in the weak form: a trace of salt that screens the test charge.

Salt ions that answer linearly add ½ κ² v² to the energy where z > 0, with v = c + u the
change in potential. (The undisturbed layer stays free of salt here; ``Plate`` has the full model.)
"""

from typing import Any

from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf

KAPPA = 0.5  # the inverse Debye length


@Functional
def energy(p: Any) -> Any:
    return KAPPA**2 * (p.z > 0) * (p.c + p.u) ** 2 / 2 * p.r


@LinearForm
def residual(w: Any, p: Any) -> Any:
    return KAPPA**2 * (p.z > 0) * (p.c + p.u) * w * p.r


@BilinearForm
def jacobian(du: Any, w: Any, p: Any) -> Any:
    return KAPPA**2 * (p.z > 0) * du * w * p.r


salt = tcmf.Term(energy, residual, jacobian)

if __name__ == "__main__":
    xi = 0.1
    for z0 in (1, 100):
        plain, salty = tcmf.solve(xi, z0, 1e-4), tcmf.solve(xi, z0, 1e-4, term=salt)
        print(f"z0 = {z0}: force {plain.force:.5f} becomes {salty.force:.5f}")
    print(f"dF = {salty.excess_free_energy:.4f}; Debye and Hueckel have {-xi * KAPPA / 2:.4f}")
