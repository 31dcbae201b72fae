"""A user's choices of how to solve."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..base import limits
from ..base.errors import InputError
from ..fem.method import AssemblyMethod
from ..fem.terms import Term
from ..inputs.units import Length
from ..physics.system import System
from .adaptive import CELLS, QUADRILATERALS, TRIANGLES, RefinementStrategy
from .dispatch import own_solver

if TYPE_CHECKING:
    import meshio

#: The ranges of the arguments ``order``, ``grading`` and ``cell``.
ORDERS = (1, 12)
GRADINGS = (1.01, 10)
DOMAIN_RADII = (1, 1e13)


@dataclass(frozen=True)
class UserChoices:
    """What a user has asked for, unchecked. :func:`solve` explains each of them."""

    order: int | None = None
    grading: float | None = None
    cell: Length | None = None
    closed: bool = False
    paper: bool = False
    mesh: "meshio.Mesh | None" = None
    cells: str | None = None
    assembly: str | None = None
    term: Term | None = None

    @property
    def fixed(self) -> bool:
        """Whether these choices fix the discretisation, and so turn adaptivity off."""
        parts = [self.order, self.grading, self.cell, self.mesh]
        return self.closed or self.paper or any(part is not None for part in parts)

    def strategy(self, max_unknowns: object = limits.DEFAULT_MAX_UNKNOWNS) -> RefinementStrategy:
        """Fill in the defaults: the forms take whatever is fixed, and the kernel the rest."""
        assembly = self.assembly
        if assembly is None:
            assembly = "skfem" if self.fixed else "tensor"
        cells = QUADRILATERALS if self.cells is None else self.cells
        return RefinementStrategy(
            method=AssemblyMethod(assembly, self.term),
            cells=limits.choice("cells", cells, CELLS),
            max_unknowns=limits.unknowns(max_unknowns),
        )

    def or_else(self, *, order: int, grading: float, cell: float) -> "UserChoices":
        """Return these choices with defaults for what they leave open."""
        choices = self
        if self.order is None:
            # The paper's collocation is bicubic.
            choices = replace(choices, order=3 if self.paper else order)
        if self.paper or self.mesh is not None:
            return choices
        if self.grading is None:
            choices = replace(choices, grading=grading)
        if self.cell is None:
            choices = replace(choices, cell=cell)
        return choices

    def check(self, system: System) -> None:
        """Refuse choices that contradict each other, or that this system's solver lacks."""
        strategy = self.strategy()
        if solver := own_solver(system):
            solver.check_choices(self)
        given = {
            "paper": self.paper,
            "mesh": self.mesh is not None,
            "grading": self.grading is not None,
            "cell": self.cell is not None,
            "cells": strategy.cells == TRIANGLES,  # quadrilaterals go with everything
        }
        chosen = [name for name, is_given in given.items() if is_given]
        if len(chosen) > 1 and chosen[0] in ("paper", "mesh"):
            raise InputError(f"{chosen[0]} fixes the grid, so {chosen[1]} cannot go with it")
        if self.closed and not (given["paper"] or given["mesh"] or given["cell"]):
            raise InputError("a closed cell needs its size: give cell, mesh or paper as well")
