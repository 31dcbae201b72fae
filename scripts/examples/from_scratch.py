"""The whole method on one page, with pygmsh and scikit-fem alone.

A plate at z = 0 holds its counterions in z > 0. Lengths are in Gouy-Chapman lengths and energies
in kT. Left alone, the ions have the density n = 1/(1 + z)². Now fix one more ion, the test charge,
on the axis r = 0 at the height z₀. With ρ the distance from it and Ξ the coupling, it changes the
potential by v, where

    -∇²v = 2n (exp(-v) - 1) + 4πΞ δ(ρ).

Finite elements cannot follow the singularity, so we take it out. Write v = c + u, where
c = Ξ erfc(ρ/a)/ρ is the potential of the test charge inside a Gaussian screening charge s of any
width a. The smooth rest u obeys the strong form

    -∇²u = 2n (exp(-v) - 1) + s,        ∂u/∂n = 0 on the outer boundary.

Multiply by a test function w and integrate by parts, and the weak form is

    ∫ [∇u·∇w - 2n (exp(-v) - 1) w - s w] r dr dz = 0.

The force towards the plate is that of the undisturbed layer, plus Coulomb's integral over the
charge that the test charge induces:

    f = 2/(1 + z₀) + ∫ n (exp(-v) - 1) (z - z₀)/ρ³ r dr dz.

The paper's ψ is 2 ln(1 + z) - z + v - Ξ/ρ above the plate. This page estimates no errors.
"""

from typing import Any

import meshio
import numpy as np
import pygmsh
from scipy.special import erfc
from skfem import Basis, BilinearForm, ElementTriP3, Functional, LinearForm, MeshTri, solve
from skfem.helpers import dot, grad

Field = Any  # scikit-fem's values at the quadrature points, or its namespace of them


def graded_mesh(xi: float, z0: float) -> MeshTri:
    """Mesh both sides of the plate, with triangles that grow away from it and from the charge."""
    far = 30 * (1 + z0 + np.sqrt(xi))

    def size(dim: int, tag: int, r: float, z: float, *_: float) -> float:
        at_charge = 0.001 + 0.4 * np.hypot(r, z - z0)
        at_plate = 0.5 + 0.5 * abs(z) + 0.12 * r
        return min(at_charge, at_plate)

    with pygmsh.geo.Geometry() as geometry:
        corners = [(0, 0), (0, -far), (far, -far), (far, 0), (far, far), (0, far)]
        outline = geometry.add_polygon(corners)
        plate = geometry.add_line(outline.points[0], outline.points[3])
        geometry.in_surface(plate, outline.surface)
        geometry.set_mesh_size_callback(size)
        triangles = geometry.generate_mesh(dim=2)
    nodes = np.ascontiguousarray(triangles.points[:, :2].T)
    cells = np.ascontiguousarray(triangles.cells_dict["triangle"].T)
    return MeshTri(nodes, cells)


def coefficients(r: np.ndarray, z: np.ndarray, xi: float, z0: float) -> dict[str, np.ndarray]:
    """Evaluate the given functions n, c and s, and the coordinates, at these points."""
    a = max(np.sqrt(xi), z0 / 3)
    rho = np.maximum(np.hypot(r, z - z0), 1e-12)
    n = np.where(z >= 0, 1 / (1 + abs(z)) ** 2, 0)
    c = xi * erfc(rho / a) / rho
    s = 4 * xi * np.exp(-((rho / a) ** 2)) / (np.sqrt(np.pi) * a**3)
    return {"r": r, "z": z, "rho": rho, "density": n, "c": c, "s": s}


@LinearForm
def residual(w: Field, p: Field) -> Field:
    induced_charge = 2 * p.density * np.expm1(-p.c - p.u)
    return (dot(grad(p.u), grad(w)) - (induced_charge + p.s) * w) * p.r


@BilinearForm
def jacobian(du: Field, w: Field, p: Field) -> Field:
    screening = 2 * p.density * np.exp(-p.c - p.u)
    return (dot(grad(du), grad(w)) + screening * du * w) * p.r


@Functional
def induced_force(p: Field) -> Field:
    return p.density * np.expm1(-p.c - p.u) * (p.z - p.z0) / p.rho**3 * p.r


def newton(basis: Basis, given: dict[str, np.ndarray]) -> np.ndarray:
    """Solve for u from u = 0. Up to a coupling of 100, no step needs damping."""
    u = basis.zeros()
    for _ in range(100):
        matrix = jacobian.assemble(basis, u=u, **given)
        step = solve(matrix, -residual.assemble(basis, u=u, **given))
        u += step
        if abs(step).max() < 1e-6:
            return u
    raise RuntimeError("Newton's method did not converge")


def solve_test_charge(xi: float, z0: float) -> tuple[Basis, np.ndarray, float]:
    """Return the finite-element basis, the solution u in it, and the force."""
    basis = Basis(graded_mesh(xi, z0), ElementTriP3(), intorder=8)
    r, z = basis.global_coordinates()
    given = coefficients(np.asarray(r), np.asarray(z), xi, z0)
    u = newton(basis, given)
    return basis, u, 2 / (1 + z0) + induced_force.assemble(basis, u=u, z0=z0, **given)


def force(xi: float, z0: float) -> float:
    """Return the force towards the plate on a test charge at z0, for xi from 1 to 100."""
    _, _, f = solve_test_charge(xi, z0)
    return f


def main(xi: float = 30, z0: float = 3) -> None:
    """Solve once, and write the density around the test charge to hole.vtu and hole.png."""
    from matplotlib import pyplot

    basis, u, f = solve_test_charge(xi, z0)
    print(f"f = {f:.4f} from {basis.N} unknowns")

    mesh, u_at_nodes = basis.refinterp(u, nrefs=2)  # sixteen flat triangles for each cubic one
    r, z = mesh.p
    given = coefficients(r, z, xi, z0)
    v = given["c"] + u_at_nodes
    density = given["density"] * np.exp(-v)
    above_plate = z[mesh.t].mean(axis=0) > 0
    cells = mesh.t.T[above_plate]

    points = np.column_stack([r, z, np.zeros_like(r)])
    fields = {"u": u_at_nodes, "density": density}
    meshio.Mesh(points, {"triangle": cells}, point_data=fields).write("hole.vtu")

    figure, axes = pyplot.subplots(layout="constrained")
    colours = axes.tripcolor(r, z, np.exp(-v), triangles=cells, shading="gouraud")
    axes.triplot(*basis.mesh.p, basis.mesh.t.T, color="0.6", linewidth=0.4)
    axes.set(xlim=(0, 20), ylim=(-4, 14), xlabel="r", ylabel="z", aspect="equal")
    figure.colorbar(colours, label="density over that of the undisturbed layer")
    figure.savefig("hole.png", dpi=150)


if __name__ == "__main__":
    main()
