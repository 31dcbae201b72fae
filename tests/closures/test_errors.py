"""Errors that are put into the solves on purpose must show in the error bars."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import erfc

import tcmf_fem as tcmf


def test_an_error_near_the_plate_reaches_the_force_far_from_it(profile_at):
    """The solves far out stay exact, so only the background's share can cover the change."""
    right = profile_at(tcmf.Plate(10), 1e-3)
    solves = right.heights
    push = 0.2 * np.exp(-(solves.z**2))
    work = 0.2 * np.sqrt(np.pi) / 2 * erfc(solves.z)
    disturbed = replace(
        solves,
        excess_force=solves.excess_force + push,
        force_error=solves.force_error + push,
        excess_free_energy=solves.excess_free_energy - work,
        free_energy_error=solves.free_energy_error + work,
    )
    wrong = replace(right, heights=disturbed)

    z = np.geomspace(0.1, 1e4, 50)
    change = np.abs(wrong.force(z) - right.force(z))
    assert (change <= wrong.force_error(z)).all()
    assert (np.abs(wrong.log_density(z) - right.log_density(z)) <= wrong.log_density_error(z)).all()
    assert abs(wrong.b - right.b) <= wrong.b_error


def test_a_last_force_of_exactly_zero_leaves_the_far_error_small():
    """A changed equation's tail is then zero, and its relative error of 1 must not count as kT."""
    stored = tcmf.load(Path(__file__).parents[1] / "data" / "format3" / "profile_term.json")
    solves = stored.heights
    force = np.r_[solves.excess_force[:-1], 0]
    ended = replace(stored, heights=replace(solves, excess_force=force))
    assert ended.free_energy_error(2 * solves.z[-1]) < 0.1
