"""What a solve did, step by step, and where it ended."""

import math
from dataclasses import asdict, dataclass
from typing import NamedTuple

from ..base.errors import ConvergenceError
from ..base.provenance import Document
from ..fem.interface import SolvedLevel, Values
from ..physics.problem import Problem


@dataclass(frozen=True)
class Step:
    """One entry of ``Solution.history``."""

    kind: str  #: "newton" for a Newton step; "mesh" for the verdict on the mesh that they were on
    refinement: int  #: how many meshes came before this one
    cells: int
    unknowns: int
    #: For a Newton step, the relative error of u before it, in the energy's norm; or NaN if it
    #: starts from a guess on another space. For a mesh, the tightest ``tol`` that it meets.
    error: float
    length: float = math.nan  #: of a Newton step, as a multiple of the full one
    factorised: bool = False  #: whether the step assembled and factorised a new Jacobian

    def __str__(self) -> str:
        if self.kind == "mesh":
            size = f"{self.cells} cells, {self.unknowns} unknowns"
            return f"mesh {self.refinement}: {size}, estimated error {self.error:.1e}"
        start = "from a coarser solution" if math.isnan(self.error) else f"error {self.error:.1e}"
        line = f"  Newton: {start}, length {self.length:.3g}"
        if self.factorised:
            line += ", new Jacobian"
        return line

    def stored(self) -> Document:
        """Return the fields for JSON, which has no NaN: those that are NaN are left out."""
        fields = asdict(self)
        for name in ("error", "length"):
            if math.isnan(fields[name]):
                del fields[name]
        return fields

    @classmethod
    def restore(cls, stored: Document) -> "Step":
        """Rebuild a step from what :meth:`stored` returned."""
        fields: Document = {"error": math.nan} | stored
        return cls(**fields)


class FinalLevel(NamedTuple):
    """The last level of a solve, its errors, and the way there."""

    level: SolvedLevel
    errors: Values
    history: list[Step]


def steps_of(level: SolvedLevel, refinement: int, reached: float) -> list[Step]:
    """List a level's Newton steps, and then the tolerance that it reached."""
    cells = level.discretisation.cells
    unknowns = level.discretisation.unknowns
    steps = [
        Step("newton", refinement, cells, unknowns, step.error, step.length, step.factorised)
        for step in level.iterations
    ]
    return [*steps, Step("mesh", refinement, cells, unknowns, reached)]


def missed_tol(problem: Problem, tol: float, reached: float, obstacle: str) -> ConvergenceError:
    """Make the error that says how near an adaptive solve came to ``tol``, and what stopped it."""
    best = "no estimate" if reached == math.inf else f"only {reached:.1e}"
    return ConvergenceError(
        f"xi = {problem.xi:g}, z0 = {problem.z0:g}: asked for tol = {tol:g} "
        f"but reached {best} within {obstacle}",
        reached,
    )
