"""What a release stored opens whole, with the numbers that it was saved with."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import meshio
import pandas as pd
import pytest

import tcmf_fem as tcmf

DATA = Path(__file__).parent / "data"
FORMAT2, FORMAT3 = DATA / "format2", DATA / "format3"


def stored_files(pattern):
    paths = [*sorted(FORMAT2.glob(pattern)), *sorted(FORMAT3.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=lambda x: f"{x.parent.name}/{x.stem}")


@stored_files("*.json")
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


@stored_files("profile*.csv")
def test_a_profile_gives_its_table_again(path):
    table = pd.read_csv(path, comment="#")
    now = tcmf.load(path.with_suffix(".json")).table(table.z)
    for name in table:
        tolerance = 1e-2 if "error" in name else 1e-7
        assert now[name] == pytest.approx(table[name].to_numpy(), rel=tolerance, abs=1e-9), name


@pytest.mark.parametrize("folder", [FORMAT2, FORMAT3], ids=lambda folder: folder.name)
def test_fields_and_meshes(folder):
    mesh, s = meshio.read(folder / "hole.vtu"), tcmf.load(folder / "solution.json")
    centres = mesh.cells[0].data[:, -1]
    assert s.density(*mesh.points[centres, :2].T) == pytest.approx(
        mesh.point_data["density"][centres], abs=1e-9
    )
    for name in ("salt", "slit"):
        again = tcmf.solve(mesh=folder / f"mesh_{name}.msh", assembly="tensor")
        assert again.model == tcmf.load(folder / f"profile_{name}.json").model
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


@pytest.mark.parametrize("path", sorted(FORMAT3.glob("sweep_*")), ids=lambda path: path.name)
def test_a_sweep_opens_with_the_summary_that_it_wrote(path):
    stored = pd.read_csv(path / "summary.csv").drop(columns="reason")
    now = pd.DataFrame(tcmf.load(path).table())
    pd.testing.assert_frame_equal(now[list(stored)], stored, check_dtype=False)


@pytest.fixture(scope="module")
def examples():
    """An object of each class that has attributes which the class itself does not show."""
    slit = tcmf.load(FORMAT3 / "profile_sizes_slit.json")
    return {
        "Plate": tcmf.Plate(10),
        "Slit": tcmf.Slit(10, 4),
        "Sphere": tcmf.Sphere(10, 10, 40),
        "Neighbours": slit.solve("0.5 nm"),
    }


def released(name, examples):
    owner, _, attribute = name.rpartition(".")
    if not owner:
        return getattr(tcmf, name)
    holder = examples.get(owner) or getattr(tcmf, owner)
    if dataclasses.is_dataclass(holder):
        for field in dataclasses.fields(holder):
            if field.name == attribute:
                return field
    return getattr(holder, attribute)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_released_name_and_argument_remains(examples):
    """api.txt lists each name with its arguments; a star marks those that are keywords only."""
    for name, arguments in json.loads((FORMAT3 / "api.txt").read_text()).items():
        found = released(name, examples)
        if not arguments:
            continue
        now = inspect.signature(found).parameters
        in_order = [x for x in now if x != "self" and now[x].kind != now[x].KEYWORD_ONLY]
        positional = [x for x in arguments.split() if not x.startswith("*")]
        assert in_order[: len(positional)] == positional, name
        assert {x.lstrip("*") for x in arguments.split()} <= set(now), name
