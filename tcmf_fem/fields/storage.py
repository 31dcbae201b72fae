"""A field as plain lists, for a stored solution."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import frozen
from ..base.tabulated import Tabulated
from ..fem.method import Mesh, space_on
from ..meshing.cells import Cells
from ..meshing.grid import Grid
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
    if isinstance(tau := field.problem.tau, Tabulated):
        arrays |= {"tau_r": tau.r, "tau_z": tau.z, "tau": tau.values}
    return {"order": field.space.order, "a": field.problem.a} | {
        k: x.tolist() for k, x in arrays.items()
    }


def restore_field(stored: dict[str, Any], problem: Problem, closed: bool) -> Field:
    mesh: Mesh
    if "r" in stored:
        mesh = Grid(np.array(stored["r"]), np.array(stored["z"]), problem.system.chart.bounds)
    else:
        mesh = Cells(np.array(stored["nodes"]), np.array(stored["cells"]))
    problem = problem.closed_off(mesh.walls) if closed else problem
    if "tau" in stored:
        tau = Tabulated(*(np.array(stored[name]) for name in ("tau_r", "tau_z", "tau")))
        problem = replace(problem, tau=tau)
    problem.__dict__["a"] = stored["a"]
    return Field(
        problem, space_on(mesh, stored["order"]), frozen(stored["u"]), frozen(stored["indicator"])
    )
