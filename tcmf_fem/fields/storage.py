"""A field as plain lists, for a stored solution."""

from typing import Any

import numpy as np

from ..base.arrays import frozen
from ..fem.method import Mesh, space_on
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.closed_cell import closed_off
from ..physics.problem import Problem
from .field import Field


def stored_field(field: Field) -> dict[str, Any]:
    """u means something only with the cloud's width a, so that is kept too."""
    mesh = field.space.mesh
    arrays: Any = (
        {"r": mesh.r, "z": mesh.z}
        if isinstance(mesh, Grid)
        else {"nodes": mesh.nodes, "cells": mesh.table}
    )
    arrays |= {"u": field.u, "indicator": field.indicator}
    return {"order": field.space.order, "a": field.problem.a} | {
        k: x.tolist() for k, x in arrays.items()
    }


def restore_field(stored: dict[str, Any], problem: Problem, closed: bool) -> Field:
    mesh: Mesh
    if "r" in stored:
        mesh = Grid(np.array(stored["r"]), np.array(stored["z"]), problem.system.chart.bounds)
    else:
        mesh = Cells(np.array(stored["nodes"]), np.array(stored["cells"]))
    problem = closed_off(problem, mesh.walls) if closed else problem
    problem.__dict__["a"] = stored["a"]
    return Field(
        problem, space_on(mesh, stored["order"]), frozen(stored["u"]), frozen(stored["indicator"])
    )
