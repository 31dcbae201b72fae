"""The same problem solved with NGSolve: the benchmark's opponent, and a check of our values.

It shares the grid and the splitting of the potential with tcmf_fem, and nothing else.
"""

import math
from collections.abc import Callable

import ngsolve as ng
import numpy as np
from netgen import meshing
from ngsolve.comp import IntegrationRuleSpace
from scipy.special import erfc, erfcx

from tcmf_fem.base.arrays import Array, gauss
from tcmf_fem.fem.newton import GOOD_PROGRESS, MAX_STEPS
from tcmf_fem.meshing.grid import Grid, grade
from tcmf_fem.physics.problem import Problem

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0


def solve(
    problem: Problem, grid: Grid, order: int, points: int, accuracy: float
) -> tuple[float, float]:
    """Δf and ΔF, with ``points`` Gauss points each way in a cell."""
    xi, z0, a = problem.xi, problem.z0, problem.a
    mesh = _mesh(grid)
    rule = {ng.QUAD: ng.IntegrationRule(ng.QUAD, 2 * points - 1)}
    dx, in_ions = ng.dx(intrules=rule), ng.dx("ions", intrules=rule)
    r, z = ng.x, ng.y
    rho = ng.sqrt(r * r + (z - z0) * (z - z0))
    measure = 2 * r / ((1 + z) * (1 + z))  # κ² r
    cloud = 4 * xi / (math.sqrt(math.pi) * a**3) * ng.exp(-rho * rho / a**2)

    # erfc is dear, so it is evaluated once, at the Gauss points.
    screened = ng.GridFunction(IntegrationRuleSpace(mesh, order=points - 1, definedon="ions"))
    screened.Interpolate(xi * (1 - ng.erf(rho / a)) / rho, definedon=mesh.Materials("ions"))

    space = ng.H1(mesh, order=order)
    trial, w = space.TnT()
    u = ng.GridFunction(space)
    v = screened + u
    ratio = ng.exp(-v)
    depletion = ng.IfPos(v * v - 1e-10, ratio - 1, v * (v / 2 - 1))  # NGSolve has no expm1
    gradients = ng.grad(trial) * ng.grad(w) * r * ng.dx(bonus_intorder=1)
    laplace = ng.BilinearForm(gradients, nonassemble=True).mat  # the Jacobian assembles it
    load = ng.LinearForm((cloud * r).Compile() * w * dx).Assemble().vec
    ions = ng.LinearForm((measure * depletion).Compile() * w * in_ions)
    jacobian = ng.BilinearForm(
        gradients + (measure * ratio).Compile() * trial * w * in_ions, symmetric=True, condense=True
    )
    residual, du, start = (u.vec.CreateVector() for _ in range(3))
    inverse = None

    def factorise() -> None:
        nonlocal inverse
        jacobian.Assemble()
        if inverse is None:
            inverse = jacobian.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
        else:
            inverse.Update()  # keeps the ordering

    def direction() -> float:
        du.data = -residual
        du.data += jacobian.harmonic_extension_trans * du
        start.data = inverse * du
        start.data += jacobian.harmonic_extension * start + jacobian.inner_solve * du
        du.data = start
        return -residual.InnerProduct(du)

    def slope_at(t: float) -> float:
        u.vec.data = start + t * du
        residual.data = laplace * u.vec - load - ions.Assemble().vec
        return residual.InnerProduct(du)

    start[:], du[:], previous = 0, 0, math.inf
    slope_at(0)
    factorise()
    for _ in range(MAX_STEPS):
        decrement = direction()
        if decrement <= accuracy**2 * xi**2 / problem.size:
            break
        if decrement > previous / GOOD_PROGRESS:
            factorise()
            decrement = direction()
        start.data, previous = u.vec, decrement
        _line_search(slope_at, decrement)

    # Both singular parts are integrated along r exactly, and then along z on a fine rule.
    b = 4 * problem.core
    pull = measure * (depletion + ng.exp(-rho * rho / b**2)) * (z - z0) / (rho * rho * rho)
    force = ng.Integrate(pull.Compile() * in_ions, mesh)
    energy = ng.Integrate((measure * (depletion + u)).Compile() * in_ions, mesh)
    residual.data = 0.5 * (laplace * u.vec) - load
    d, layer = _along_z(problem)
    x, y = np.abs(d) / b, np.abs(d) / a
    force -= layer @ (np.sign(d) * np.exp(-x * x) * (1 - math.sqrt(math.pi) * x * erfcx(x)))
    energy += xi * a * layer @ (np.exp(-y * y) / math.sqrt(math.pi) - y * erfc(y))
    return force / 2, problem.free_energy(energy + residual.InnerProduct(u.vec))


def _line_search(slope_at: Callable[[float], float], decrement: float) -> None:
    """The search of tcmf_fem.fem.newton. It leaves the solution at the last step tried."""
    low, high, t = 0.0, math.inf, 1.0
    for _ in range(50):
        slope = slope_at(t)
        if abs(slope) <= 0.2 * decrement:
            return
        low, high = (t, high) if slope < 0 else (low, t)
        t = 2 * t if high == math.inf else (low + high) / 2


def _along_z(problem: Problem) -> tuple[Array, Array]:
    """z - z₀ at Gauss points, and their weights times κ²."""
    edges = np.unique([0, problem.z0, problem.z0 + 7 * problem.size])
    edges = grade(grade(edges, problem.z0, problem.core, 2), 0, 1, 2)
    offsets, weights = gauss(edges, 10)
    z = edges[:-1, None] + offsets
    return (z - problem.z0).ravel(), (weights * problem.kappa2(z)).ravel()


def _mesh(grid: Grid) -> ng.Mesh:
    """Built straight from arrays, which is quicker than any mesher."""
    mesh = meshing.Mesh(dim=2)
    r, z = np.meshgrid(grid.r, grid.z)
    mesh.AddPoints(np.c_[r.ravel(), z.ravel(), np.zeros(r.size)])
    node = np.arange(r.size, dtype=np.int32).reshape(r.shape)
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1)
    plate = int(np.searchsorted(grid.z, 0))
    for name, part in (("behind", quads[:plate]), ("ions", quads[plate:])):
        mesh.AddElements(dim=2, index=mesh.AddRegion(name, dim=2), data=part.reshape(-1, 4), base=0)
    return ng.Mesh(mesh)
