import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.meshing import mesher
from tcmf_fem.physics.chart import Walls

pytestmark = pytest.mark.skipif(mesher.mesher() != "pygmsh", reason="Gmsh does not load here")


def assert_honest(xi, z0, tol):
    s, exact = tcmf.solve(xi, z0, tol, cells="triangles"), tcmf.solve(xi, z0, 1e-8)
    assert s.converged and set(s.mesh.cells_dict) == {"line", "triangle"}
    assert abs(s.force - exact.force) <= s.force_error
    assert abs(s.excess_free_energy - exact.excess_free_energy) <= s.free_energy_error
    return s, exact


def test_refinement_meets_the_tolerance_and_the_fields_follow():
    s, exact = assert_honest(1000, 10, 1e-5)
    assert s.diagnostics.refinements > 0
    r, z = 100 * np.random.default_rng(0).random((2, 500)) ** 3
    assert (abs(s.psi(r, z) - exact.psi(r, z)) < s.potential_error(r, z)).all()
    assert s.density(0, 10) == 0 and s.density(1e9, 1) == pytest.approx(0.25)


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-3, 1e-5])
@pytest.mark.parametrize("z0", [0, 1e-9, 0.7, 20, 100])
@pytest.mark.parametrize("xi", [1e-3, 0.1, 30, 1e4])
def test_the_range(xi, z0, tol):
    assert_honest(xi, z0, tol)


@pytest.mark.parametrize(
    "order", [1, 2, *(pytest.param(p, marks=pytest.mark.slow) for p in (3, 4))]
)
def test_each_degree_converges_at_twice_its_order(order):
    choices = {"cells": "triangles", "cell": 4, "closed": True, "grading": 1.7}
    study = tcmf.converge(4, 0.5, order=order, levels=4, **choices)
    assert study.table()["free_energy_observed_order"][-1] == pytest.approx(2 * order, rel=0.05)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"xi": 1e5}, "xi up to 10000"),
        ({"z0": 5000}, "z0 up to 1000"),
        ({"tol": 1e-8}, "tol down to"),
        ({"paper": True}, "cells cannot go with it"),
        ({"cells": "hexagons"}, "cells must be one of"),
    ],
)
def test_what_they_cannot_do_is_refused_by_name(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(**{"xi": 100, "z0": 3, "cells": "triangles"} | arguments)


def test_an_error_in_the_size_field_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        mesher.triangles(Walls(1, -1, 1), [0], [], lambda _: 1 / 0)
