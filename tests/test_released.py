"""What a release stored opens whole, with the numbers that it was saved with."""

import json
import shutil
from pathlib import Path

import meshio
import pandas as pd
import pytest

import tcmf_fem as tcmf

FORMAT2 = Path(__file__).parent / "data/format2"


@pytest.mark.parametrize("path", sorted(FORMAT2.glob("*.json")), ids=lambda path: path.stem)
def test_every_number_comes_back(path):
    stored, now = json.loads(path.read_text()), tcmf.load(path).to_dict()
    numbers = {k: x for k, x in stored.items() if isinstance(x, float) and k != "reached"}
    for name, value in numbers.items():
        if name.endswith(("error", "mismatch")):
            assert now[name] == pytest.approx(value, rel=1e-2, abs=1e-9), name
        elif name == "b":  # read off at z ≈ 10⁷, so round-off reaches its seventh digit
            assert now[name] == pytest.approx(value, rel=1e-6)
        else:
            assert now[name] == pytest.approx(value, rel=1e-8, abs=1e-10), name
    assert numbers and now["model"] == stored["model"]


@pytest.mark.parametrize("path", sorted(FORMAT2.glob("profile*.csv")), ids=lambda path: path.stem)
def test_a_profile_gives_its_table_again(path):
    table = pd.read_csv(path, comment="#")
    now = tcmf.load(path.with_suffix(".json")).table(table.z)
    for name in table:
        tolerance = 1e-2 if "error" in name else 1e-7
        assert now[name] == pytest.approx(table[name].to_numpy(), rel=tolerance, abs=1e-9), name


def test_fields_and_meshes():
    mesh, s = meshio.read(FORMAT2 / "hole.vtu"), tcmf.load(FORMAT2 / "solution.json")
    centres = mesh.cells[0].data[:, -1]
    assert s.density(*mesh.points[centres, :2].T) == pytest.approx(
        mesh.point_data["density"][centres], abs=1e-9
    )
    for name in ("salt", "slit"):
        again = tcmf.solve(mesh=FORMAT2 / f"mesh_{name}.msh", assembly="tensor")
        assert again.model == tcmf.load(FORMAT2 / f"profile_{name}.json").model
        assert again.reached < 1e-3


@pytest.mark.parametrize(
    "name, plan",
    [
        ("profiles", {"task": "profile", "xi": 10, "separation": [2, 4], "keep": "profile"}),
        (
            "solves",
            {"sigma": "2 e/nm^2", "valence": 3, "concentration": ["1 mM", "2 mM"], "z0": "0.1 nm"},
        ),
    ],
)
def test_a_sweep_opens_and_resumes_without_computing(name, plan, tmp_path):
    folder = shutil.copytree(FORMAT2 / f"sweep_{name}", tmp_path / "run")
    stored, calls = pd.read_csv(folder / "summary.csv").drop(columns="reason"), []
    if name == "solves":  # a solve in salt was mislabelled
        stored["closure"] = "poisson-boltzmann"
    opened = tcmf.load(folder)
    resumed = tcmf.sweep(plan | {"tol": 1e-3}, folder, progress=lambda *x: calls.append(x))
    for run in (opened, resumed):
        pd.testing.assert_frame_equal(pd.DataFrame(run.table())[list(stored)], stored)
    assert not calls
