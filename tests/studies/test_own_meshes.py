"""A user's list of meshes gives the levels of a study."""

import json
import re
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest

import tcmf_fem as tcmf

XI = 1
Z0 = 0.5
MANUAL = Path(__file__).parents[2] / "docs/convergence.md"


def solve_on_grid(grading, **choices):
    defaults = {"xi": XI, "z0": Z0, "order": 2, "cell": 1000, "assembly": "tensor"}
    return tcmf.solve(grading=grading, **defaults | choices)


def test_the_unknowns_of_the_meshes_give_the_orders(run):
    gradings = {"b.vtu": 2, "c.vtu": 1.5, "a.vtu": 3}
    for name, grading in gradings.items():
        mesh = solve_on_grid(grading, cells="triangles").mesh
        _, triangles = mesh.cells
        meshio.Mesh(mesh.points, [triangles]).write(name)

    status, out, _ = run("converge", "--xi", XI, "--z0", Z0, "--mesh", *gradings, "--json")

    levels = pd.DataFrame(json.loads(out)["levels"])
    slopes = np.diff(np.log(levels.free_energy_observed_error)) / np.diff(np.log(levels.unknowns))
    finest = tcmf.solve(XI, Z0, mesh="c.vtu", order=2)
    assert status == 0
    assert list(levels.mesh) == [3, 1, 2]
    assert list(levels.free_energy_observed_order[1:]) == pytest.approx(-2 * slopes)
    assert levels.force.iloc[-1] == pytest.approx(finest.force, rel=1e-9)


@pytest.mark.slow
def test_the_manuals_example_converges(tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    monkeypatch.chdir(tmp_path)
    names = {}

    exec(example, names)

    study = names["study"]
    last_row = pd.DataFrame(study.table()).iloc[-1].round(1)
    assert "not asymptotic" not in repr(study)
    assert last_row.force_observed_order == last_row.free_energy_observed_order == 4
    assert last_row.psi_l2_order == 3
    assert last_row.psi_h1_order == 2


def test_lists_that_are_no_study_are_refused():
    small, medium, large = (solve_on_grid(3, cell=radius).mesh for radius in (10, 100, 1000))
    refusals = [
        ({"mesh": []}, "three or more"),
        ({"mesh": [small, medium]}, "three or more"),
        ({"mesh": [small, medium, medium]}, "same number of unknowns"),
        ({"mesh": [small, medium, large], "vary": "order"}, "takes one mesh"),
        ({"mesh": [small, medium, large], "levels": 4}, "leave out levels"),
        ({"mesh": [small, medium, large], "closed": True}, "same outer boundary"),
    ]

    for arguments, message in refusals:
        with pytest.raises(tcmf.InputError, match=message):
            tcmf.converge(XI, Z0, **arguments)


@pytest.fixture(scope="module")
def two_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshes")
    paths = [folder / "coarse.msh", folder / "medium.msh"]
    for path, grading in zip(paths, [8, 5], strict=True):
        solve_on_grid(grading).save_mesh(path)
    return paths


@pytest.mark.parametrize(
    "change, difference",
    [
        ({"xi": 2}, "xi"),
        ({"z0": 2}, "z0"),
        ({"xi": tcmf.Slit(XI, 4)}, "the system"),
        ({"closed": True}, "whether the cell is closed"),
    ],
)
def test_files_of_different_problems_are_refused(two_files, tmp_path, change, difference):
    other = tmp_path / "other.msh"
    solve_on_grid(3, **change).save_mesh(other)

    with pytest.raises(tcmf.InputError, match=f"different problems, which differ in {difference}"):
        tcmf.converge(mesh=[*two_files, other])


def test_arguments_override_files_that_disagree(two_files, tmp_path):
    other = tmp_path / "other.msh"
    solve_on_grid(3, z0=2).save_mesh(other)

    study = tcmf.converge(z0=1, mesh=[*two_files, other], order=1)

    assert {solution.z0 for solution in study.solutions} == {1}
    assert study.xi == XI
