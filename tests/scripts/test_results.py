"""The numbers in results/ are those that the code gives today."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reproduce

import tcmf_fem as tcmf

RESULTS = reproduce.RESULTS


def read(path):
    return pd.read_csv(path, comment="#")


@pytest.mark.slow
@pytest.mark.parametrize("name, column", [("figure03", "force"), ("figure10", "log_density")])
def test_committed_profiles(profile_at, name, column):
    for xi, rows in read(RESULTS / f"{name}.csv").groupby("xi"):
        p = profile_at(float(xi))
        allowed = rows[f"{column}_error"] + getattr(p, f"{column}_error")(rows.z)
        assert (abs(getattr(p, column)(rows.z) - rows[column]) <= allowed + 1e-7).all()


def test_committed_theory():
    rows = read(RESULTS / "figure12.csv")
    assert tcmf.theory.n1(rows.z) == pytest.approx(rows.n1, abs=1e-8)
    assert tcmf.theory.n1_one_loop(rows.z) == pytest.approx(rows.n1_one_loop, abs=1e-8)


def test_the_folder_is_small():
    assert sum(path.stat().st_size for path in RESULTS.rglob("*")) < 10e6


@pytest.mark.slow
def test_a_rebuild_from_nothing_gives_every_committed_number(tmp_path):
    reproduce.rebuild(tmp_path)
    made = {path.name for path in tmp_path.iterdir()}
    assert made == {path.name for path in RESULTS.iterdir() if path.is_file()}
    for name in (name for name in made if Path(name).suffix == ".csv"):
        new, old = read(tmp_path / name), read(RESULTS / name)
        assert list(new) == list(old) and len(new) == len(old), name
        for column in (c for c in new if not re.search("error|seconds|observed|steps|psi_", c)):
            if new[column].dtype.kind == "f":
                np.testing.assert_allclose(new[column], old[column], 2e-6, 1e-9, err_msg=name)
            else:
                assert new[column].equals(old[column]), (name, column)


def test_the_manual_quotes_the_committed_distances():
    manual = (RESULTS.parent / "docs/closures.md").read_text(encoding="utf-8")
    for xi, rows in read(RESULTS / "distances.csv").groupby("xi"):
        shown = re.search(rf"^\| {xi:g} \|(.*)", manual, re.M)[1]
        quoted = [float(x) for x in re.findall(r"\d[\d.e-]*", shown)]
        tail = rows.tail_ratio.dropna()[:4]
        expected = [*rows.density_gap, *rows.force_gap, *tail]
        assert quoted == pytest.approx(expected, rel=0.05, abs=0.001)
