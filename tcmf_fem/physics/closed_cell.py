"""The paper's own problem: a closed cylinder with zero field on every wall (its ``boundary``)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..base.errors import InputError
from .background import Background, Confined
from .chart import Walls
from .plate import GOUY_CHAPMAN, Plate
from .problem import Problem
from .system import System


@dataclass(frozen=True)
class ClosedCell(System):
    """Δf and ΔF still count from the values at an infinite plate."""

    walls: Walls

    name = "closed cell"

    @cached_property
    def poisson_boltzmann(self) -> Background:
        return Confined(self.walls.top)

    @property
    def reference(self) -> Background:
        return GOUY_CHAPMAN

    def parameters(self) -> dict[str, Any]:
        """Those of the plate; the walls are the mesh's."""
        return Plate(self.xi).parameters()

    @property
    def top(self) -> float:
        return self.walls.top

    @property
    def closed(self) -> Walls:
        return self.walls


def check_closable(problem: Problem) -> None:
    if problem.background is not GOUY_CHAPMAN or problem.system.jump.contrast:
        raise InputError(
            "a closed cell holds the paper's plate alone: no other closure, jump, salt or surface"
        )


def closed_off(problem: Problem, walls: Walls) -> Problem:
    """The same test charge inside walls."""
    system = problem.system
    return Problem(ClosedCell(system.xi, walls, physical=system.physical), problem.z0)
