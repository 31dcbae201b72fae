"""The solution around one test charge."""

from dataclasses import asdict, dataclass, field
from typing import Any

import meshio
import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, coordinate, unwrap
from .errors import InputError
from .fem.estimate import field_error
from .fem.space import Space
from .problem import Problem
from .provenance import UNITS, versions
from .system import PhysicalSystem
from .theory import f_pb

RESULTS = ("force", "excess_force", "force_error", "excess_free_energy", "free_energy_error")


@dataclass(frozen=True)
class Diagnostics:
    """How a solution was reached."""

    mesher: str  #: "pygmsh", or "direct" where Gmsh does not load
    order: int
    cells: int
    unknowns: int
    cell_radius: float
    refinements: int
    newton_steps: int  #: over all meshes
    neutrality_error: float  #: of the displaced charge, relative to Ξ
    seconds: float


@dataclass(frozen=True, eq=False)
class Solution:
    """The ions around a test charge at height ``z0``, and their pull on it.

    Lengths are in Gouy-Chapman lengths and energies in kT. The errors are
    absolute; ``force_error`` holds for ``force`` and ``excess_force`` alike.
    The fields take scalars or arrays that broadcast together, with r ≥ 0.
    """

    xi: float
    z0: float
    tol: float
    excess_force: float  #: Δf = f - 2/(1 + z₀)
    excess_free_energy: float  #: ΔF = F - 2 ln(1 + z₀), zero at infinity
    force_error: float
    free_energy_error: float
    diagnostics: Diagnostics
    mesh: meshio.Mesh = field(repr=False)
    _space: Space = field(repr=False)
    _u: Array = field(repr=False)
    system: PhysicalSystem | None = None

    @property
    def force(self) -> float:
        """f, the force that pulls the test charge to the plate (the paper's ``fofz``)."""
        return f_pb(self.z0) + self.excess_force

    def density(self, r: ArrayLike, z: ArrayLike) -> Any:
        """exp(-φ) for z ≥ 0, and 0 behind the plate. Far from the charge it is 1/(1 + z)²."""
        potential = self.potential(r, z)
        return unwrap(np.where(np.less(z, 0), 0, np.exp(-potential)))

    def potential(self, r: ArrayLike, z: ArrayLike) -> Any:
        """φ, the solution of the paper's ``PBeq``; infinite at the test charge."""
        z, rho, u = self._probe(r, z)
        if self.xi:
            with np.errstate(divide="ignore", over="ignore"):
                u += Problem(self.xi, self.z0).screened_potential(rho)
        return unwrap(_undisturbed_potential(z) + u)

    def psi(self, r: ArrayLike, z: ArrayLike) -> Any:
        """ψ = φ - |z| - Ξ/ρ, the potential of the mobile ions alone (``psidef``)."""
        z, rho, u = self._probe(r, z)
        cloud = Problem(self.xi, self.z0).cloud_potential(rho)
        return unwrap(_undisturbed_potential(z) - np.abs(z) - cloud + u)

    def potential_error(self, r: ArrayLike, z: ArrayLike) -> Any:
        """An estimate of the error of φ and ψ, which is the relative error of the density.

        ``tol`` does not bound it: the fields converge more slowly than Δf and ΔF.
        """
        r, z = _points(r, z)
        space = self._space
        return unwrap(field_error(space, self._u)[space.r.cell_of(r), space.z.cell_of(z)])

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        return {name: getattr(self, name) for name in ("xi", "z0", "tol", *RESULTS)} | {
            "system": self.system and self.system.to_dict(),
            "units": dict(UNITS),
            "diagnostics": asdict(self.diagnostics),
            "versions": versions(),
        }

    def _probe(self, r: ArrayLike, z: ArrayLike) -> tuple[Array, Array, Array]:
        """z, ρ and u at a user's points. Outside the cell, the layer is undisturbed."""
        r, z = _points(r, z)
        grid, u = self._space.grid, np.zeros(r.shape)
        inside = (r <= grid.r[-1]) & (grid.z[0] <= z) & (z <= grid.z[-1])
        u[inside] = self._space.at_points(self._u, r[inside], z[inside])
        return z, np.hypot(r, z - self.z0), u


def _points(r: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
    r, z = coordinate("r", r), coordinate("z", z, signed=True)
    try:
        r, z = np.broadcast_arrays(r, z)
    except ValueError:
        raise InputError(f"r and z do not broadcast: shapes {r.shape} and {z.shape}") from None
    if np.isinf(r).any() or np.isinf(z).any():
        raise InputError("r and z must be finite")
    return r, z


def _undisturbed_potential(z: Array) -> Array:
    """φ_PB."""
    return 2 * np.log1p(np.maximum(z, 0))
