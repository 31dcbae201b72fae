"""What a solve did, step by step."""

import math
from dataclasses import dataclass

from ..fem.level import Level


@dataclass(frozen=True)
class Step:
    """One entry of ``Solution.history``."""

    kind: str  #: "newton" for a Newton step; "mesh" for the verdict on the mesh that they were on
    refinement: int  #: how many meshes came before this one
    cells: int
    unknowns: int
    #: Relative. Before a Newton step, that of u in the energy's norm, and NaN if the step
    #: starts from a guess on another space. For a mesh, the estimate on the scale of ``tol``.
    error: float
    length: float = math.nan  #: of a Newton step, as a multiple of the full one
    factorised: bool = False  #: whether the step assembled and factorised a new Jacobian

    def __str__(self) -> str:
        if self.kind == "mesh":
            size = f"{self.cells} cells, {self.unknowns} unknowns"
            return f"mesh {self.refinement}: {size}, estimated error {self.error:.1e}"
        start = "from a coarser solution" if math.isnan(self.error) else f"error {self.error:.1e}"
        return f"  Newton: {start}, length {self.length:.3g}" + ", new Jacobian" * self.factorised


def steps_of(level: Level, refinement: int, reached: float) -> list[Step]:
    mesh = level.space.mesh
    where = refinement, mesh.cells, mesh.unknowns(level.space.order)
    return [*(Step("newton", *where, *x) for x in level.iterations), Step("mesh", *where, reached)]
