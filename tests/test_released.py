"""What a release stored opens whole, with the numbers that it was saved with."""

import dataclasses
import inspect
import json
import runpy
import shutil
import sys
from pathlib import Path

import meshio
import pandas as pd
import pytest
from skfem import Functional

import tcmf_fem as tcmf
from tcmf_fem.sweeps.case import CaseOutcome
from tcmf_fem.sweeps.folder import Folder
from tcmf_fem.sweeps.plan import read_plan

DATA = Path(__file__).parent / "data"
FORMAT2 = DATA / "format2"
FORMAT3 = DATA / "format3"
FORMAT4 = DATA / "format4"
FORMATS = [FORMAT2, FORMAT3, FORMAT4]


def stored_files(pattern):
    paths = [path for folder in FORMATS for path in sorted(folder.glob(pattern))]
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


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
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


EXAMPLE = runpy.run_path(str(DATA.parents[1] / "scripts/examples/own_term.py"))
SOLVES = {"sigma": "2 e/nm^2", "valence": 3, "concentration": ["1 mM", "2 mM"], "z0": "0.1 nm"}
SLITS = {"task": "profile", "xi": 10, "separation": [2, 4], "keep": "profile"}
SALT = {"sigma": "0.1 e/nm^2", "salt": "100 mM", "diameter": "0.425 nm", "tol": 1e-2}

#: The plans of the stored folders whose results still hold. Most had tol = 1e-3.
STILL_RIGHT = {
    "format1/sweep": {
        "task": "profile",
        "sigma": "0.16 C/m^2",
        "valence": [1, 2],
        "temperature": 298,
        "permittivity": 78.4,
        "keep": True,
    },
    "format2/sweep_profiles": SLITS,
    "format2/sweep_solves": SOLVES,
    "format3/sweep_profiles": SLITS | {"closure": ["paper", "hnc"]},
    "format3/sweep_solves": SOLVES,
    "format3/sweep_pressures": {
        "task": "pressure",
        "xi": [5, 10],
        "separation": [2, 4],
        "keep": True,
    },
    "format4/sweep_profiles": SLITS | {"closure": ["paper", "hnc"]},
    "format4/sweep_solves": SOLVES,
    "format4/sweep_pressures": {
        "task": "pressure",
        "xi": [5, 10],
        "separation": [2, 4],
        "keep": True,
    },
    "format4/sweep_cylinders": SALT
    | {"task": "profile", "geometry": "cylinder", "radius": ["1 nm", "2 nm"], "keep": True},
    "format4/sweep_triangles": {
        "xi": [1, 10],
        "z0": [1, 2],
        "together": ["xi", "z0"],
        "cells": "triangles",
    },
}
#: Those whose results a later version corrected.
CORRECTED = {
    "format3/sweep_forces": SALT | {"task": "pressure", "hamaker": "2.2e-20 J", "keep": True},
    "format4/sweep_forces": SALT | {"task": "pressure", "hamaker": "2.2e-20 J", "keep": True},
    "format3/sweep_salt_diameter": SALT | {"task": "profile", "salt_diameter": "0.3 nm"},
    "format3/sweep_monovalent": {
        "task": "profile",
        "sigma": "2 mC/m^2",
        "permittivity_ratio": 0.05,
        "gap": "0.25 nm",
        "salt": "50 mM",
        "tol": 1e-3,
    },
}


def assert_has_the_tables_of(name, run):
    stored = pd.read_csv(DATA / name / "summary.csv").drop(columns="reason")
    if "warning" in stored:  # pandas reads empty text as NaN
        stored["warning"] = stored["warning"].astype(object).fillna("")
    if name in CORRECTED:  # opening it adds the advice to run it again
        stored = stored.drop(columns="warning", errors="ignore")
    if name == "format2/sweep_solves":  # a solve in salt was mislabelled
        stored["closure"] = "poisson-boltzmann"
    pd.testing.assert_frame_equal(
        pd.DataFrame(run.table())[list(stored)], stored, check_dtype=False
    )
    if run.task == "pressure":
        curves = pd.read_csv(DATA / name / "curves.csv")
        pd.testing.assert_frame_equal(pd.DataFrame(run.curves()), curves, check_dtype=False)


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(DATA).as_posix() for path in DATA.glob("format*/sweep*"))
)
def test_a_sweep_opens_with_the_tables_that_it_wrote(name):
    run = tcmf.load(DATA / name)
    assert_has_the_tables_of(name, run)
    assert ("run the sweep again" in repr(run)) == (name in CORRECTED)


@pytest.mark.parametrize("name", STILL_RIGHT)
def test_a_sweep_resumes_without_computing(name, tmp_path):
    folder = shutil.copytree(DATA / name, tmp_path / "run")
    resumed = tcmf.sweep({"tol": 1e-3} | STILL_RIGHT[name], folder)
    assert resumed.reused == len(resumed)
    assert_has_the_tables_of(name, resumed)
    assert_has_the_tables_of(name, tcmf.load(folder))


@pytest.mark.filterwarnings("ignore::tcmf_fem.ModelWarning")
@pytest.mark.parametrize("name", CORRECTED)
def test_a_corrected_case_is_not_reused(name):
    assert tcmf.sweep(CORRECTED[name], DATA / name, dry_run=True).counts["pending"] == 1


@pytest.mark.filterwarnings("ignore::tcmf_fem.ModelWarning")
@pytest.mark.parametrize("name", ["format3/sweep_forces", "format3/sweep_monovalent"])
def test_it_is_the_correction_that_keeps_them_from_reuse(name, monkeypatch):
    monkeypatch.setattr("tcmf_fem.sweeps.released._correction", lambda *_, **__: "")
    assert tcmf.sweep(CORRECTED[name], DATA / name, dry_run=True).reused == 1


@pytest.mark.filterwarnings("ignore::tcmf_fem.ModelWarning")
@pytest.mark.parametrize("error, reused", [(3e-4, 1), (0.0, 0)])
def test_a_decay_length_that_claimed_to_be_exact_is_not_reused(error, reused, tmp_path):
    plan = {
        "task": "profile",
        "charge": 100,
        "radius": "2 nm",
        "valence": 3,
        "concentration": "9 mM",
    }
    (case,) = read_plan(plan)
    earlier = dataclasses.replace(
        case, settings=dataclasses.replace(case.settings, version="0.3.0")
    )
    Folder(tmp_path).write(earlier, CaseOutcome({"decay_length": 2.0, "decay_length_error": error}))
    assert tcmf.sweep(plan, tmp_path, dry_run=True).reused == reused


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="that digest read Python's bytecode")
def test_a_sweep_with_a_term_resumes_without_computing():
    plan = {"xi": 1, "z0": [1, 2], "tol": 1e-3, "term": EXAMPLE["salt"]}
    resumed = tcmf.sweep(plan, FORMAT4 / "sweep_term", dry_run=True)
    stored = tcmf.load(FORMAT4 / "sweep_term")
    assert resumed.reused == 2
    assert list(resumed.table()["force"]) == list(stored.table()["force"])


def test_a_term_is_not_reused_if_the_old_digest_could_not_see_it_change():
    term = tcmf.Term(EXAMPLE["energy"], EXAMPLE["residual"], EXAMPLE["jacobian"])
    assert read_plan({"xi": 1, "z0": 1}, term).cases[0].settings.equation_of_0_4

    class Salt:
        kappa = 0.5

    hidden = dataclasses.replace(
        term, energy=Functional(lambda p: Salt.kappa**2 * (p.z > 0) * p.v**2 / 2 * p.r)
    )
    assert not read_plan({"xi": 1, "z0": 1}, hidden).cases[0].settings.equation_of_0_4


def test_a_released_folder_that_had_reused_an_earlier_release(tmp_path):
    folder = shutil.copytree(FORMAT2 / "sweep_solves", tmp_path / "run")
    shutil.copy(FORMAT3 / "sweep_solves/sweep.json", folder)
    assert tcmf.load(folder).ok


@pytest.fixture(scope="module")
def examples():
    """An object of each class that has attributes which the class itself does not show."""
    slit = tcmf.load(FORMAT3 / "profile_sizes_slit.json")
    return {
        "Plate": tcmf.Plate(10),
        "Slit": tcmf.Slit(10, 4),
        "Sphere": tcmf.Sphere(10, 10, 40),
        "Cylinder": tcmf.Cylinder(5, 3, 30),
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
@pytest.mark.parametrize("folder", [FORMAT3, FORMAT4], ids=lambda folder: folder.name)
def test_every_released_name_and_argument_remains(folder, examples):
    """api.txt lists each name with its arguments; a star marks those that are keywords only."""
    for name, arguments in json.loads((folder / "api.txt").read_text()).items():
        found = released(name, examples)
        if not arguments:
            continue
        now = inspect.signature(found).parameters
        in_order = [x for x in now if x != "self" and now[x].kind != now[x].KEYWORD_ONLY]
        positional = [x for x in arguments.split() if not x.startswith("*")]
        assert in_order[: len(positional)] == positional, name
        assert {x.lstrip("*") for x in arguments.split()} <= set(now), name
