"""An axisymmetric field as plain lists, for a stored solution."""

from dataclasses import replace

import numpy as np

from ..base.arrays import frozen
from ..base.provenance import Document
from ..base.tabulated import Tabulated
from ..fem.method import Mesh, space_on
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.problem import Changes, Problem
from .field import Field


def stored_field(field: Field) -> Document:
    """Collect the mesh and u. The width a in c is kept too, since u means nothing without it."""
    stored: Document = {"order": field.space.degree, "a": field.problem.a}
    mesh = field.space.mesh
    if isinstance(mesh, Grid):
        stored |= {"r": mesh.r.tolist(), "z": mesh.z.tolist()}
    else:
        stored |= {"nodes": mesh.nodes.tolist(), "cells": mesh.table.tolist()}
    stored |= {"u": field.u.tolist(), "indicator": field.indicator.tolist()}
    changes = field.problem.changes
    if changes and (changes.added_density or changes.no_density):
        stored["no_density"] = changes.no_density or "a file cannot hold the term that changes it"
    tau = field.problem.tau
    if isinstance(tau, Tabulated):
        stored |= {"tau_r": tau.r.tolist(), "tau_z": tau.z.tolist(), "tau": tau.values.tolist()}
    return stored


def restore_field(stored: Document, problem: Problem, *, closed: bool) -> Field:
    """Build a field again. The boundary of a ``closed`` domain becomes part of the problem."""
    mesh: Mesh
    if "r" in stored:
        mesh = Grid(np.array(stored["r"]), np.array(stored["z"]), problem.system.chart.bounds)
    else:
        mesh = Cells(np.array(stored["nodes"]), np.array(stored["cells"]))
    if closed:
        problem = problem.closed_off(mesh.domain)
    if "tau" in stored:
        r, z = np.array(stored["tau_r"]), np.array(stored["tau_z"])
        problem = replace(problem, tau=Tabulated(r, z, np.array(stored["tau"])))
    if "no_density" in stored:
        problem = replace(problem, changes=Changes(no_density=stored["no_density"]))
    # The stored width fills the cached property, since another release may choose another one.
    problem.__dict__["a"] = stored["a"]
    space = space_on(mesh, stored["order"])
    return Field(problem, space, frozen(stored["u"]), frozen(stored["indicator"]))
