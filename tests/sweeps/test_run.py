import errno
import importlib
import json
import os
import shutil
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
import pytest
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf
from tcmf_fem.base.collecting import model_warnings
from tcmf_fem.sweeps.folder import Folder
from tcmf_fem.sweeps.plan import read_plan
from tcmf_fem.sweeps.summary import summarise
from tcmf_fem.sweeps.tasks import compute

ROOT = Path(__file__).parents[2]
PLAN = {"xi": [1, 10], "z0": [0, 3], "tol": 1e-3}


@pytest.fixture
def done(tmp_path):
    """A copy of a finished run of format 1."""
    return shutil.copytree(ROOT / "tests/data/format1/sweep", tmp_path / "stored")


def computed(plan, out):
    """The run, and how many cases it had to compute."""
    calls = []
    return tcmf.sweep(plan, out, jobs=1, progress=lambda *x: calls.append(x)), len(calls)


def test_only_what_is_missing_is_computed(tmp_path):
    first, count = computed(PLAN, tmp_path)
    assert first.ok and count == 4 and first.table()["force"][3] == tcmf.solve(10, 3, 1e-3).force
    again, count = computed(PLAN, tmp_path)
    assert (first.reused, again.reused, count) == (0, 4, 0) and "4 reused" in repr(again)
    next(tmp_path.glob("cases/*.json")).write_text("{")
    wider, count = computed(
        PLAN | {"xi": {"start": 1, "stop": 100, "count": 3, "scale": "log"}}, tmp_path
    )
    assert count == 1 + 2 and list(wider.table()["force"][:4]) == list(first.table()["force"])
    assert tcmf.sweep(PLAN | {"tol": 1e-4}, tmp_path, dry_run=True).counts["pending"] == 4

    kept, count = computed(PLAN | {"z0": 3, "keep": "vtu"}, tmp_path)
    about = meshio.read(tmp_path / kept.table()["file"][1]).field_data
    assert count == 2 and (about["xi"], about["z0"]) == (10, 3)


def test_a_failed_case_is_recorded_and_the_table_reads_plainly(run):
    Path("run.toml").write_text("xi = [1, 10]\nz0 = 1\ntol = [1e-3, 1e-8]\nmax_unknowns = 9000")
    assert run("sweep", "run.toml", "--out", "a", "--dry-run")[1].startswith("4 cases: 0 ok")
    assert not Path("a").exists()
    status, out, err = run("sweep", "run.toml", "--out", "a", "--json")
    assert (status, json.loads(out)["failed"]) == (3, 2) and "2 of 4 cases failed" in err
    assert "2 reused" in run("sweep", "run.toml", "--out", "a", "--dry-run")[1]
    table = pd.read_csv("a/summary.csv")
    assert list(table.status) == ["ok", "failed"] * 2 and "max_unknowns" in table.reason[1]
    plain = np.genfromtxt("a/summary.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(plain["force"], tcmf.load("a").table()["force"])
    assert list(np.isnan(plain["force"])) == [False, True] * 2 and Path("a/overview.png").exists()


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    def fsync(_):
        if len(list(tmp_path.glob("cases/*.json"))) == 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        tcmf.sweep(PLAN, tmp_path, jobs=1)
    assert not list(tmp_path.rglob("*.part"))
    assert computed(PLAN, tmp_path)[1] == 1


def test_a_case_that_kills_its_worker_fails_alone(tmp_path, monkeypatch):
    def deadly(case):
        return os._exit(9) if (case.subject.xi, case.z0) == (1, 3) else compute(case)

    monkeypatch.setattr("tcmf_fem.sweeps.run.compute", deadly)
    with pytest.warns(tcmf.SweepWarning, match="worker died"):
        state = tcmf.sweep(PLAN, tmp_path, jobs=2)
    assert list(state.table()["status"]) == ["ok", "failed", "ok", "ok"]


def test_format_1_opens(done):
    state = tcmf.load(done)
    table, stored = state.table(), pd.read_csv(done / "summary.csv")
    assert (
        state.ok
        and list(table) == list(stored)
        and table["log_c0"] == pytest.approx(stored.log_c0, 1e-14)
    )
    assert tcmf.load(done / table["file"][1]).system.valence == 2


def test_a_case_belongs_to_its_version(done):
    plan = Folder(done).read_plan()
    cases = [replace(case, settings=replace(case.settings, version="0.0.9")) for case in plan]
    other = summarise(replace(plan, cases=cases), Folder(done))
    assert other.counts == {"ok": 0, "failed": 0, "pending": 2}
    assert "not 0.0.9" in compute(cases[0]).reason


def test_other_files_are_not_replaced(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(tcmf.InputError, match="not from a sweep"):
        tcmf.sweep(PLAN, tmp_path)
    with pytest.raises(tcmf.FileFormatError, match="not the folder of a sweep"):
        tcmf.load(tmp_path)


@pytest.mark.parametrize(
    "example, shown",
    [
        ("-m tcmf_fem sweep {}/force_map.toml --out", "60 ok"),
        pytest.param("-m tcmf_fem sweep {}/titration.toml --out", "28 ok", marks=pytest.mark.slow),
        pytest.param("{}/surfaces.py", "DNA       4        197      1.098", marks=pytest.mark.slow),
        pytest.param("{}/on_dask.py", "f(0) = 1.198942", marks=pytest.mark.slow),
    ],
)
def test_the_examples(tmp_path, example, shown):
    words = [word.format(ROOT / "scripts/examples") for word in example.split()]
    done = subprocess.run([sys.executable, *words, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0 and shown in done.stdout, done.stderr


def screening(kappa):
    """Salt that answers linearly, as a term."""
    return tcmf.Term(
        Functional(lambda p: kappa**2 * (p.z > 0) * p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: kappa**2 * (p.z > 0) * p.v * w * p.r),
        BilinearForm(lambda du, w, p: kappa**2 * (p.z > 0) * du * w * p.r),
    )


def test_a_changed_term_is_computed_anew(tmp_path):
    plan = {"xi": 1, "z0": 1, "tol": 1e-3}
    first = tcmf.sweep(plan, tmp_path, term=screening(0.5), jobs=1)
    alone = tcmf.solve(1, 1, 1e-3, term=screening(0.5))
    assert first.table()["force"][0] == pytest.approx(alone.force, rel=1e-12)
    assert tcmf.load(tmp_path).table()["equation"][0] == alone.diagnostics.equation
    assert "changed equation" in first.plot().get_suptitle()
    for term, reused in [(screening(0.5), 1), (screening(0.6), 0), (None, 0)]:
        assert tcmf.sweep(plan | {"term": term}, tmp_path, dry_run=True).reused == reused


def test_terms_are_told_apart_by_their_values_and_not_by_their_source():
    class Settings:
        strength = 1.0

    def below_the_charge(p):
        return Settings.strength * (p.height > 0) * (p.height < 0.5) * (p.d < 0)

    def term_with(strength):
        return tcmf.Term(
            Functional(lambda p: strength(p) * p.v**2 / 2 * p.r),
            LinearForm(lambda w, p: strength(p) * p.v * w * p.r),
            BilinearForm(lambda du, w, p: strength(p) * du * w * p.r),
            jumps=[0.5],
        )

    def name_with(strength):
        return read_plan({"xi": 10, "z0": 1}, term_with(strength)).cases[0].name

    weak = name_with(below_the_charge)
    assert name_with(lambda p: 1.0 * (p.d < 0) * (abs(p.height - 0.25) < 0.25)) == weak
    Settings.strength = 4.0
    assert name_with(below_the_charge) != weak


@pytest.mark.parametrize("task", [{"z0": 1}, {"task": "profile"}])
def test_cylinders_with_a_term_are_refused_before_any_work(task, tmp_path):
    rod = {"xi": 1, "geometry": "cylinder", "radius": 3, "outer_radius": 30}
    with pytest.raises(tcmf.InputError, match="a cylinder with a term"):
        tcmf.sweep(rod | task, tmp_path / "run", term=screening(0.5))
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_term_whose_module_was_changed_after_import(tmp_path, monkeypatch):
    source = (ROOT / "scripts/examples/own_term.py").read_text()
    source = source.replace("KAPPA**2", "kappa()**2") + "\ndef kappa():\n    return KAPPA\n"
    (tmp_path / "my_term.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("my_term")
    module.KAPPA = 2.0  # a worker that imports the module has 0.5

    run = tcmf.sweep({"xi": 1, "z0": 1, "tol": 1e-3}, tmp_path, term=module.salt, jobs=1)

    single = tcmf.solve(1, 1, 1e-3, term=screening(2.0))
    assert run.table()["force"][0] == pytest.approx(single.force, rel=1e-9)


def test_warnings_reach_the_summary_of_their_own_cases(tmp_path):
    plan = {"sigma": "1 e/nm^2", "valence": 2, "concentration": ["1 mM", "50 mM"], "z0": 1}
    with pytest.warns(tcmf.ModelWarning, match="in 1 of 2 cases.*diameter") as caught:
        tcmf.sweep(plan | {"tol": 1e-3}, tmp_path, jobs=1)
    assert len(caught) == 1 and caught[0].filename == __file__
    dilute, dense = pd.read_csv(tmp_path / "summary.csv", keep_default_na=False).warning
    assert dilute == "" and "diameter" in dense and "diameter" in repr(tcmf.load(tmp_path))


def test_threads_keep_their_warnings_apart():
    both_inside = threading.Barrier(2)

    def work(text):
        with model_warnings() as caught:
            both_inside.wait()
            warnings.warn(text, tcmf.ModelWarning, stacklevel=1)
            both_inside.wait()
        return caught

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, "ab")) == [["a"], ["b"]]


def test_axes_that_step_together_make_one_line(tmp_path):
    plan = {"xi": [1, 2, 4], "z0": [0, 1, 2], "together": ["xi", "z0"], "tol": 1e-3}
    (line,) = tcmf.sweep(plan, tmp_path, jobs=1).plot().axes[0].lines
    assert list(line.get_xdata()) == [0, 1, 2]


def test_a_malformed_address_is_refused_at_once(tmp_path):
    pytest.importorskip("distributed")
    with pytest.raises(tcmf.InputError, match="not the address"):
        tcmf.sweep(PLAN, tmp_path, scheduler="127.0.0.1:abc")


def test_a_failed_case_leaves_a_gap_in_the_overview(tmp_path):
    charges = {"start": "-0.1 C/m^2", "stop": "0.1 C/m^2", "count": 5}
    plan = {"task": "profile", "closure": "pb", "sigma": charges, "salt": "100 mM"}
    with pytest.warns(Warning, match="changes sign|1 of 5 cases failed"):
        sweep = tcmf.sweep(plan, tmp_path, jobs=1)

    (line,) = sweep.plot().axes[0].lines

    assert np.isnan(line.get_ydata()).tolist() == [False, False, True, False, False]
