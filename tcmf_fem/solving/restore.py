"""Rebuilding a solution from what a file holds of it."""

from ..base.provenance import Document
from ..physics.background import Background
from ..physics.catalogue import restore_system
from ..physics.given_layer import GivenLayer
from ..physics.problem import Problem
from .history import Step
from .solution import Diagnostics, Solution, solution_class


def restore_solution(stored: Document, layer: Background | None = None) -> Solution:
    """Rebuild a stored solution. One from a profile needs that profile's ``layer`` of ions."""
    system = restore_system(stored["xi"], stored["system"], stored["model"])
    if stored.get("background"):
        layer = GivenLayer.restore(stored["background"])
    problem = Problem(system, stored["z0"], layer)
    kind = solution_class(system)
    judge = restore_solution(stored["judge"], layer) if stored["judge"] else None
    return kind(
        xi=stored["xi"],
        z0=stored["z0"],
        tol=stored["tol"],
        excess_force=stored["excess_force"],
        excess_free_energy=stored["excess_free_energy"],
        force_error=stored["force_error"],
        free_energy_error=stored["free_energy_error"],
        diagnostics=Diagnostics(**stored["diagnostics"]),
        history=tuple(Step.restore(step) for step in stored["history"]),
        reached=stored["reached"],
        _field=kind._restored_field(stored, problem),
        _judge=judge,
        versions=stored["versions"],
    )
