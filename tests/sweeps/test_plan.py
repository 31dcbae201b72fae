import numpy as np
import pint
import pytest

import tcmf_fem as tcmf
from tcmf_fem.sweeps.plan import read_plan

TEXT = '# Å\ntask = "solve"\nXi = [1, 10]\nz0 = 3\ntol = 1e-4\n'


def cases(plan):
    return [(case.subject.xi, case.z0) for case in read_plan(plan)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_the_file_as_people_save_it(tmp_path, encoding, newline):
    (tmp_path / "run.toml").write_text(TEXT, encoding, newline=newline)
    assert cases(tmp_path / "run.toml") == [(1, 3), (10, 3)]


def test_a_file_pasted_from_a_word_processor(tmp_path):
    text = "task\N{NO-BREAK SPACE}= “Profile”\nxi = 10\nclosure = ‘HNC’\nkeep = 'True'"
    (tmp_path / "run.toml").write_text(text, "utf-8")
    (case,) = read_plan(tmp_path / "run.toml")
    assert (case.settings.task, case.settings.closure, case.settings.keep) == (
        "profile",
        "hnc",
        True,
    )


def test_ranges_and_scaled_heights():
    xi = {"start": 1, "stop": 1e4, "count": 3, "scale": "log"}
    heights = {
        "z0": [0, {"start": 0, "stop": 1, "count": 2}],
        "z0_over_sqrt_xi": 1,
        "z0_over_xi": 2,
    }
    assert cases({"xi": xi} | heights) == [
        (x, z) for x in (1, 100, 1e4) for z in dict.fromkeys([0, 1, x**0.5, 2 * x])
    ]
    assert cases({"xi": np.array([1.0, 2]), "z0": range(1)}) == [(1, 0), (2, 0)]


def test_physical_axes():
    sigma = {"start": "1 e/nm^2", "stop": "0.02 e/Å^2", "count": 2}
    found = cases({"sigma": sigma, "valence": [1, 2], "z0": "5 Å"})
    systems = [tcmf.physical_system(f"{s} e/nm^2", q) for s in (1, 2) for q in (1, 2)]
    assert np.array(found) == pytest.approx(
        np.array([(s.xi, 0.5 / s.gouy_chapman_nm) for s in systems])
    )
    quantities = pint.UnitRegistry().Quantity([1.0, 2.0], "e/nm^2")
    assert cases({"sigma": quantities, "valence": [1, 2], "z0": "5 Å"}) == found


def test_axes_that_step_together():
    plan = {"xi": [1, 1, 10], "z0": {"start": 0, "stop": 2, "count": 3}, "together": ["Xi", "z0"]}
    assert cases(plan) == [(1, 0), (1, 1), (10, 2)]
    assert cases(plan | {"tol": [1e-3, 1e-4]})[1:3] == [(1, 0), (1, 1)]

    pairs = [["xi", "tol"], ["z0", "cells"]]
    plan = {"xi": [1, 10], "tol": [1e-3, 1e-4], "z0": [0, 3], "together": pairs}
    planned = read_plan(plan | {"cells": ["triangles", "quadrilaterals"]})
    assert [(c.subject.xi, c.settings.tol, c.z0, c.settings.cells[0]) for c in planned] == [
        (1, 1e-3, 0, "t"),
        (1, 1e-3, 3, "q"),
        (10, 1e-4, 0, "t"),
        (10, 1e-4, 3, "q"),
    ]


@pytest.mark.parametrize(
    "rest, key, values, expected",
    [
        ({"task": "profile"}, "closure", ["paper", "hnc"], [("paper", 1e-6), ("hnc", 1e-4)]),
        (
            {"task": "profile"},
            "cells",
            ["quadrilaterals", "triangles"],
            [("paper", 1e-6), ("paper", 1e-4)],
        ),
        (
            {"task": "pressure", "gap": 2},
            "permittivity_ratio",
            [1, 0.025],
            [("self-consistent", 1e-4), ("hnc", 1e-4)],
        ),
        (
            {"z0": 1, "radius": 10, "outer_radius": 40},
            "geometry",
            ["sphere", "cylinder"],
            [("paper", 1e-4), ("paper", 1e-3)],
        ),
    ],
)
def test_a_case_does_not_depend_on_the_others_or_their_order(rest, key, values, expected):
    def planned(values):
        return read_plan({"xi": 10, key: values} | rest).cases

    alone = [planned(value)[0] for value in values]
    assert [(case.settings.closure, case.settings.tol) for case in alone] == expected
    names = [case.name for case in alone]
    assert [case.name for case in planned(values)] == names
    assert [case.name for case in planned(values[::-1])] == names[::-1]


def test_a_set_has_no_order_to_step_in():
    plan = {"xi": {100, 1, 10}, "z0": [1, 2, 3]}
    assert cases(plan)[::3] == [(1, 1), (10, 1), (100, 1)]
    with pytest.raises(tcmf.InputError, match="names xi, but a set has no order"):
        read_plan(plan | {"together": ["xi", "z0"]})


@pytest.mark.parametrize(
    "key, unit, body",
    [
        ("sigma", "e/nm^2", {}),
        ("line_charge", "e/nm", {"radius": "5 nm", "outer_radius": "20 nm"}),
    ],
)
def test_only_the_zero_of_a_range_of_charges_is_refused(key, unit, body):
    charges = {"start": f"-0.9 {unit}", "stop": f"1.8 {unit}", "count": 4}
    subjects = [case.subject for case in read_plan({key: charges, "z0": 1} | body)]
    assert [subject.given[key] for subject in subjects] == [-0.9, 0, 0.9, 1.8]
    assert [bool(subject.refusal) for subject in subjects] == [False, True, False, False]


def test_a_range_of_hamaker_constants_in_kt():
    hamaker = {"start": "2 kT", "stop": "6 kBT", "count": 3}
    plan = read_plan({"task": "pressure", "sigma": "1 e/nm^2", "hamaker": hamaker})
    assert [case.settings.hamaker for case in plan] == ["2.0 kT", "4.0 kT", "6.0 kT"]


def test_values_in_other_spellings_and_units_are_one_case():
    plan = {"task": "profile", "charge": ["-100 e", -100], "radius": "2 nm", "valence": ["2+", 2]}
    (case,) = read_plan(plan | {"volume_fraction": ["1%", 0.01]})
    assert case.subject.given["charge"] == -100 and case.subject.physical.valence == 2


@pytest.mark.parametrize(
    "text, message",
    [
        ("xi = 1\nz = 1", "unknown key 'z'; did you mean 'z0'"),
        ("xi = 1\nz0 = 1\ntolerance = 1e-3", "did you mean 'tol'"),
        ("xi = 1\nz0 = 1\nbackground = 1", "unknown key 'background'. The keys are"),
        ("xi = 1\nz0 = 1\nseperation = 4", "did you mean 'separation'"),
        ("xi = 1\nXI = 2\nz0 = 1", "given twice"),
        ("xi = [1, 10\nz0 = 1", "line 2"),
        ("xi = [1, 1e3]\nz0 = [1, 2e4]", "from 0 to 10000 Gouy-Chapman lengths at xi = 1"),
        ("xi = [1, nan]\nz0 = 1", "finite numbers"),
        ("xi = []\nz0 = 1", "empty"),
        ("xi = true\nz0 = 1", "finite numbers"),
        ("xi = 1\nz0 = 1\ntol = 1", "tol must"),
        ("xi = 1", "give the heights"),
        ("", "give the couplings"),
        ("xi = 1\nz0 = 1\ntask = 'profile'", "z0 cannot go with it"),
        ("xi = 1\nz0 = 1\nvalence = 2", "valence cannot go with it"),
        ("sigma = 0.01\nz0 = 1", "needs a unit"),
        ("xi = 1\nz0 = 1\nkeep = 'profile'", 'only keep "vtu"'),
        ("xi = 1\nz0 = {start = 0, stop = 1, count = 3, scale = 'log'}", "cannot reach 0"),
        ("xi = 1\nz0 = {start = 0, stop = 1}", "needs count"),
        ("xi = [1, 2, 3]\nz0 = [1, 2]\ntogether = ['xi', 'z0']", "xi has 3, and z0 has 2"),
        ("xi = [1, 2]\nz0 = [1, 2]\ntogether = ['xi', 'tol']", "names tol, which has no values"),
        ("xi = [1, 2]\nz0 = [1, 2]\ntogether = ['xi', 'z']", "did you mean 'z0'"),
        ("xi = [1, 2]\nz0 = [1, 2]\ntogether = 'xi'", "two or more axes"),
        ("xi = [1, 2]\nz0 = [1, 2]\ntogether = ['xi', 'xi']", "names xi twice"),
        ("xi = 1\nz0 = 1\norder = [2, 2.5]", "order must be a whole number"),
        ("xi = 1\nz0 = 1\ngrading = 1", "grading must be a number from 1.01"),
        ("xi = 1\ntask = 'profile'\norder = 3", 'order needs task = "solve"'),
        ("sigma = '0 e/nm^2'\nz0 = 1", "sigma must be"),
        ("xi = 1\nz0 = 1 nm", "in 'z0 = 1 nm'"),
        ("task = 'profile'\nxi = 1\nseparation = {start=1, stop=9, count=1e6}", "is 100,000"),
        ("xi = 1\nz0 = 1\nterm = 'mine'", "given from Python"),
        (
            "task = 'pressure'\nxi = {start=1, stop=2, count=1000}\n"
            "separation = {start=1, stop=2, count=2000}",
            "2,000,000 points",
        ),
        (
            "xi = {start=1, stop=2, count=1e6}\nz0 = {start=0, stop=1, count=1e6}",
            "1,000,000,000,000",
        ),
    ],
)
def test_a_bad_file_is_refused_before_any_work(run, tmp_path, text, message):
    (tmp_path / "run.toml").write_text(text)
    status, out, err = run("sweep", "run.toml", "--out", "a")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert not (tmp_path / "a").exists()
