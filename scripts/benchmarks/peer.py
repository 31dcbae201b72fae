"""The same problem solved with NGSolve: the benchmark's opponent, and a check of our values.

It shares the grid and the splitting of the potential with tcmf_fem, and nothing else.
"""

import math

import ngsolve as ng
import numpy as np
from netgen import meshing
from ngsolve.comp import IntegrationRuleSpace
from scipy.special import erfc, erfcx

from tcmf_fem.base.arrays import Array, gauss
from tcmf_fem.fem.newton import FLAT_ENOUGH, GOOD_PROGRESS, MAX_STEPS, MAX_TRIALS
from tcmf_fem.meshing.grid import Grid, grade
from tcmf_fem.physics.problem import Problem

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0

#: NGSolve has no expm1, so exp(-v) - 1 is taken from its series where v² is below this.
SERIES_BELOW = 1e-10


class Equation:
    """The weak form of tcmf_fem.fem.forms at the paper's plate, with the state of its solve."""

    def __init__(self, problem: Problem, grid: Grid, order: int, points: int) -> None:
        self.problem = problem
        self.mesh = _mesh(grid)
        rule = {ng.QUAD: ng.IntegrationRule(ng.QUAD, 2 * points - 1)}
        everywhere = ng.dx(intrules=rule)
        self.in_ions = ng.dx("ions", intrules=rule)

        r = ng.x
        z = ng.y
        self.offset = z - problem.z0
        self.rho = ng.sqrt(r * r + self.offset * self.offset)
        self.measure = 2 * r / ((1 + z) * (1 + z))  # κ² r
        peak = 4 * problem.xi / (math.sqrt(math.pi) * problem.a**3)
        cloud = peak * ng.exp(-self.rho * self.rho / problem.a**2)

        # c needs erfc, which is dear, so it is evaluated once, at the Gauss points.
        c = ng.GridFunction(IntegrationRuleSpace(self.mesh, order=points - 1, definedon="ions"))
        screened = problem.xi * (1 - ng.erf(self.rho / problem.a)) / self.rho
        c.Interpolate(screened, definedon=self.mesh.Materials("ions"))

        self.space = ng.H1(self.mesh, order=order)
        trial, w = self.space.TnT()
        self.u = ng.GridFunction(self.space)
        v = c + self.u
        ratio = ng.exp(-v)
        self.depletion = ng.IfPos(v * v - SERIES_BELOW, ratio - 1, v * (v / 2 - 1))

        gradients = ng.grad(trial) * ng.grad(w) * r * ng.dx(bonus_intorder=1)
        screening = (self.measure * ratio).Compile() * trial * w * self.in_ions
        self.laplace = ng.BilinearForm(gradients, nonassemble=True).mat  # the Jacobian assembles it
        self.load = ng.LinearForm((cloud * r).Compile() * w * everywhere).Assemble().vec
        self.ions = ng.LinearForm((self.measure * self.depletion).Compile() * w * self.in_ions)
        self.jacobian = ng.BilinearForm(gradients + screening, symmetric=True, condense=True)
        self.inverse: ng.BaseMatrix | None = None
        self.residual, self.du, self.start = (self.u.vec.CreateVector() for _ in range(3))

    def minimise(self, accuracy: float) -> None:
        """Run the loop of tcmf_fem.fem.newton from u = 0."""
        typical_energy = self.problem.xi**2 / self.problem.size
        self.start[:] = 0
        self.du[:] = 0
        self._move_to(0)
        self._factorise()
        previous = math.inf
        for _ in range(MAX_STEPS):
            decrement = self._newton_step()
            if decrement <= accuracy**2 * typical_energy:
                return
            if decrement > previous / GOOD_PROGRESS:
                self._factorise()
                decrement = self._newton_step()
            previous = decrement
            self._line_search(decrement)

    def _factorise(self) -> None:
        self.jacobian.Assemble()
        if self.inverse is None:
            outer = self.space.FreeDofs(coupling=True)
            self.inverse = self.jacobian.mat.Inverse(outer, inverse="sparsecholesky")
        else:
            self.inverse.Update()  # keeps the ordering

    def _newton_step(self) -> float:
        """Solve for du by static condensation, and return its decrement."""
        jacobian = self.jacobian
        step = self.start  # its memory is free until the line search
        self.du.data = -self.residual
        self.du.data += jacobian.harmonic_extension_trans * self.du
        step.data = self.inverse * self.du
        step.data += jacobian.harmonic_extension * step + jacobian.inner_solve * self.du
        self.du.data = step
        return -self.residual.InnerProduct(self.du)

    def _move_to(self, t: float) -> float:
        """Set u to start + t du, and return the slope of the energy along du there."""
        self.u.vec.data = self.start + t * self.du
        self.residual.data = self.laplace * self.u.vec - self.load - self.ions.Assemble().vec
        return self.residual.InnerProduct(self.du)

    def _line_search(self, decrement: float) -> None:
        """Move u along du until the slope of the energy has nearly vanished."""
        self.start.data = self.u.vec
        too_short = 0.0
        too_long = math.inf
        t = 1.0
        for _ in range(MAX_TRIALS):
            slope = self._move_to(t)
            if abs(slope) <= FLAT_ENOUGH * decrement:
                return
            if slope < 0:
                too_short = t
            else:
                too_long = t
            t = 2 * t if too_long == math.inf else (too_short + too_long) / 2

    def force(self) -> float:
        """Return Δf = ½ ∫ κ² (exp(-v) - 1) (z - z₀)/ρ³ r dr dz.

        Adding exp(-ρ²/b²) to exp(-v) - 1 takes out the singularity at the charge. That part is
        integrated exactly along r, and then along z on a fine rule.
        """
        b = 4 * self.problem.core
        rho = self.rho
        regular = self.depletion + ng.exp(-rho * rho / b**2)
        pull = self.measure * regular * self.offset / (rho * rho * rho)
        d, layer = _along_z(self.problem)
        x = np.abs(d) / b
        added = layer @ (np.sign(d) * np.exp(-x * x) * (1 - math.sqrt(math.pi) * x * erfcx(x)))
        return (ng.Integrate(pull.Compile() * self.in_ions, self.mesh) - added) / 2

    def free_energy(self) -> float:
        """Return ΔF from the energy. Its singular part ∫ κ² c is integrated exactly along r."""
        problem = self.problem
        regular = self.measure * (self.depletion + self.u)
        energy = ng.Integrate(regular.Compile() * self.in_ions, self.mesh)
        self.du.data = 0.5 * (self.laplace * self.u.vec) - self.load
        energy += self.du.InnerProduct(self.u.vec)
        d, layer = _along_z(problem)
        x = np.abs(d) / problem.a
        energy += (
            problem.xi * problem.a * layer @ (np.exp(-x * x) / math.sqrt(math.pi) - x * erfc(x))
        )
        return problem.free_energy(energy)


def solve(
    problem: Problem, grid: Grid, order: int, points: int, accuracy: float
) -> tuple[float, float]:
    """Return Δf and ΔF, with ``points`` Gauss points each way in a cell."""
    equation = Equation(problem, grid, order, points)
    equation.minimise(accuracy)
    return equation.force(), equation.free_energy()


def _along_z(problem: Problem) -> tuple[Array, Array]:
    """Return z - z₀ at Gauss points that cover the cloud, and their weights times κ²."""
    edges = np.unique([0, problem.z0, problem.z0 + 7 * problem.size])
    edges = grade(grade(edges, problem.z0, problem.core, 2), 0, 1, 2)
    offsets, weights = gauss(edges, 10)
    z = edges[:-1, None] + offsets
    return (z - problem.z0).ravel(), (weights * problem.kappa2(z)).ravel()


def _mesh(grid: Grid) -> ng.Mesh:
    """Build the mesh straight from arrays, which is quicker than any mesher."""
    mesh = meshing.Mesh(dim=2)
    r, z = np.meshgrid(grid.r, grid.z)
    mesh.AddPoints(np.c_[r.ravel(), z.ravel(), np.zeros(r.size)])
    node = np.arange(r.size, dtype=np.int32).reshape(r.shape)
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1)
    plate = int(np.searchsorted(grid.z, 0))
    for name, part in (("behind", quads[:plate]), ("ions", quads[plate:])):
        mesh.AddElements(dim=2, index=mesh.AddRegion(name, dim=2), data=part.reshape(-1, 4), base=0)
    return ng.Mesh(mesh)
