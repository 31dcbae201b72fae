"""A sweep in parts, as a job array runs it."""

from pathlib import Path

import pandas as pd
import pytest

import tcmf_fem as tcmf
from tcmf_fem.base import workers
from tcmf_fem.sweeps import run as running
from tcmf_fem.sweeps.parts import Part
from tcmf_fem.sweeps.plan import read_plan
from tcmf_fem.sweeps.summary import Sweep

PLAN = {"xi": 1, "z0": [0, 1, 2], "tol": 1e-3}


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    """Start no workers, and draw no overview."""
    monkeypatch.setattr(workers, "possible", lambda: False)
    monkeypatch.setattr(Sweep, "plot", lambda *_: None)


def statuses(folder):
    return list(pd.read_csv(folder / "summary.csv").status)


def test_the_parts_add_up_to_the_whole_run(tmp_path):
    parts = tmp_path / "parts"
    tcmf.sweep(PLAN, tmp_path / "whole")

    tcmf.sweep(PLAN, parts, part="2/2")
    assert statuses(parts) == ["pending", "ok", "pending"]
    last = tcmf.sweep(PLAN, parts, part=(1, 2))

    assert last.ok
    assert (parts / "summary.csv").read_text() == (tmp_path / "whole/summary.csv").read_text()
    assert tcmf.sweep(PLAN, parts, part="1/2").reused == 2


def test_a_part_that_read_first_and_writes_last_leaves_the_whole_summary(tmp_path, monkeypatch):
    summarise = running.summarise

    def be_overtaken(plan, folder):
        state = summarise(plan, folder)
        if state.counts["ok"] == 2:  # the first part has read its final state
            monkeypatch.setattr(running, "summarise", summarise)
            tcmf.sweep(PLAN, tmp_path, part="2/2", lock=False)
        return state

    monkeypatch.setattr(running, "summarise", be_overtaken)
    tcmf.sweep(PLAN, tmp_path, part="1/2", lock=False)

    assert statuses(tmp_path) == ["ok"] * 3


def test_a_part_answers_for_its_own_cases_only(run):
    Path("run.toml").write_text("xi = 1\nz0 = 1\ntol = [1e-8, 1e-3]\nmax_unknowns = 9000")
    ends = [run("sweep", "run.toml", "--out", "a", "--part", f"{k}/3")[0] for k in (1, 2, 3)]
    assert ends == [3, 0, 0]  # the third part has no case


def test_another_run_file_is_refused_until_the_plan_is_removed(tmp_path):
    longer = PLAN | {"z0": [0, 1, 2, 3]}
    tcmf.sweep(PLAN, tmp_path, part="1/3")

    with pytest.raises(tcmf.InputError, match="different run file"):
        tcmf.sweep(longer, tmp_path, part="2/3")
    assert statuses(tmp_path) == ["ok", "pending", "pending"]

    (tmp_path / "sweep.json").unlink()
    assert tcmf.sweep(longer, tmp_path, part="1/3").reused == 1


@pytest.mark.parametrize("first, second", [("1/3", "1/3"), ("1/3", None), (None, "1/3")])
def test_only_different_parts_run_at_once(first, second, tmp_path, monkeypatch):
    monkeypatch.setattr("tcmf_fem.sweeps.folder.LOCK_PATIENCE", 0)

    def start_the_second(done, planned):
        tcmf.sweep(PLAN, tmp_path, part=second)

    with pytest.raises(tcmf.TCMFError, match="running in"):
        tcmf.sweep(PLAN, tmp_path, part=first, progress=start_the_second)


def test_cases_that_share_a_curve_are_in_one_part():
    curves = {"task": "pressure", "sigma": ["1 e/nm^2", "2 e/nm^2"], "hamaker": ["1 kT", "2 kT"]}
    assert Part(2, 2).rows(read_plan(curves).cases) == [2, 3]


@pytest.mark.parametrize("part", ["0/4", "5/4", "3", "1/0", "1.5/4", "/4", 0.25])
def test_a_malformed_part_is_refused(part, tmp_path):
    with pytest.raises(tcmf.InputError, match="K from 1 to N"):
        tcmf.sweep(PLAN, tmp_path, part=part)
