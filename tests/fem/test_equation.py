"""A changed equation is never ignored."""

import json
import os
import shutil
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from examples.own_term import KAPPA, salt
from matplotlib import pyplot as plt
from scipy.interpolate import CubicSpline
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf
from tcmf_fem.fem import equation, forms
from tcmf_fem.fem.method import AssemblyMethod


def screening(where, jumps=()):
    return tcmf.Term(
        Functional(lambda p: where(p) * p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: where(p) * p.v * w * p.r),
        BilinearForm(lambda du, w, p: where(p) * du * w * p.r),
        jumps,
    )


def test_the_forms_are_the_ones_that_the_kernel_equals():
    assert equation.fingerprint() == "standard"


@pytest.mark.slow
def test_an_edit_in_a_thin_layer_is_solved_recorded_and_swept_anew(tmp_path):
    plan = {"xi": 10, "z0": 1, "tol": 1e-3}
    before = tcmf.sweep(plan, tmp_path / "run", jobs=1).table()["force"][0]
    source = Path(
        shutil.copytree(Path(tcmf.__file__).parent, tmp_path / "tcmf_fem"), "fem/forms.py"
    )
    edited = source.read_text("utf-8").replace(
        "p.salt", "(p.salt + 9 * np.exp(-((p.z / 0.1) ** 2)))"
    )
    source.write_text(edited, "utf-8")
    script = f"""import json, tcmf_fem as tcmf
solved, swept = tcmf.solve(10, 1, 1e-3), tcmf.sweep({plan}, "run", jobs=1)
print(json.dumps([solved.to_dict(), swept.table()["force"][0]]))"""
    only_the_copy = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=only_the_copy
    )
    solved, swept = json.loads(printed)
    assert solved["diagnostics"]["equation"] != "standard"
    assert solved["force"] == pytest.approx(swept) and abs(swept - before) > 0.01


def test_a_replaced_function_is_noticed(monkeypatch):
    energy = forms.ion_energy
    monkeypatch.setattr(forms, "ion_energy", lambda v: 2 * energy(v))
    assert equation.fingerprint() != "standard"
    with pytest.raises(tcmf.InputError, match="not the derivative"):
        tcmf.solve(10, 1, 1e-3)


def test_a_term_may_use_the_height_and_name_its_jumps():
    thin = screening(lambda p: (p.height > 0) * (p.height < 0.2), [0.2])
    s, plain = tcmf.solve(10, 1, 1e-5, term=thin), tcmf.solve(10, 1, 1e-5)
    assert 0.2 in s.mesh.points[:, 1] and s.excess_free_energy < plain.excess_free_energy - 0.01
    assert len({equation.fingerprint(x) for x in (None, thin, salt)}) == 3


def test_a_term_in_a_study_and_a_pressure():
    study = tcmf.converge(1, 1, levels=3, term=salt)
    assert study.reference.force == pytest.approx(tcmf.solve(1, 1, term=salt).force, rel=1e-5)
    for result in (study, study.reference):
        assert "changed equation" in result.plot().get_suptitle()
    plt.close("all")
    nothing = screening(lambda p: 0 * p.z)
    ours, plain = (tcmf.pressure(10, 4, 1e-3, term=x).to_dict() for x in (nothing, None))
    assert ours["pressure"] == pytest.approx(plain["pressure"], abs=plain["pressure_error"][0])
    assert ours["equation"] != plain["equation"] == "standard"


@pytest.mark.slow
def test_a_profile_across_a_jump_of_the_term():
    """The force diverges there, as a logarithm."""
    term = screening(lambda p: 4.0 * (p.height > 0) * (p.height < 0.5), [0.5])
    p = tcmf.density_profile(10, term=term)
    for z0 in (0.2, 0.49, 0.49999, 0.4999999, 0.50001, 0.501, 3):
        s = tcmf.solve(10, z0, 1e-5, term=term)
        assert abs(p.force(z0) - s.force) <= p.force_error(z0) + s.force_error
    assert (p.force_error([0.2, 0.49, 0.501]) < 0.01 * abs(p.force([0.2, 0.49, 0.501]))).all()


@pytest.mark.slow
def test_a_profile_with_a_term(tmp_path):
    p = tcmf.density_profile(1, term=salt)
    for z0 in (0.3, 30):
        s = tcmf.solve(1, z0, 1e-5, term=salt)
        assert abs(p.force(z0) - s.force) <= p.force_error(z0) + s.force_error
    assert s.excess_free_energy == pytest.approx(-KAPPA / 2, rel=0.02)
    p.save(tmp_path / "p.json")
    again = tcmf.load(tmp_path / "p.json")
    assert np.array_equal(again.density([0, 9]), p.density([0, 9]))
    with pytest.raises(tcmf.InputError, match="changed equation"):
        again.solve(1)


def spline_term(peak):
    curve = CubicSpline([0, 1, 2], [0, peak, 0])
    return screening(lambda p: curve(np.clip(p.z, 0, 2)))


class Layer:
    def __init__(self, top):
        self.top = top

    def inside(self, p):
        return (p.z > 0) * (p.z < self.top)


def from_a_module(strength):
    settings = types.ModuleType("settings")
    settings.strength = strength
    return screening(lambda p: settings.strength * (p.z > 0))


@pytest.mark.parametrize("make", [spline_term, lambda x: screening(Layer(x).inside), from_a_module])
def test_terms_that_differ_only_inside_an_object_have_different_digests(make):
    stored = equation.fingerprint(make(1.0))
    assert equation.matches(stored, make(1.0))
    assert not equation.matches(stored, make(1.02))
    assert not equation.matches(stored)


def test_comments_and_docstrings_are_no_edit_of_the_forms():
    source = Path(forms.__file__).read_text("utf-8")
    explained = source.replace(
        "def energy(p: Field) -> Field:\n",
        'def energy(p: Field) -> Field:  # E\n    """Mine."""\n\n',
    )
    assert explained != source
    assert equation.code_digest(explained) == equation.KERNEL_CODE
    assert equation.code_digest(source.replace("p.v**2 / 2", "p.v**2 / 3")) != equation.KERNEL_CODE


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="0.3 digested this Python's bytecode")
def test_a_released_digest_recognises_its_term():
    profile = tcmf.load(Path(__file__).parents[1] / "data/format3/profile_example_term.json")
    stored = profile.diagnostics.equation
    assert equation.matches(stored, salt)
    assert not equation.matches(stored, spline_term(1.0))


@pytest.mark.parametrize(
    "where, replaced",
    [
        (lambda p: (p.z > 3) * (p.z < 4), True),  # only in the upper half
        (lambda p: (p.z > 3.999) * (p.z < 4), True),
        (lambda p: np.clip(p.z, 0, 4), True),
        (lambda p: (p.z > 0) * (p.z < 1), False),  # the mirror only fills an empty half
        (lambda p: np.exp(-np.abs(p.z - 2)), False),  # symmetric
    ],
)
def test_the_mirror_is_known_to_replace_part_of_a_term(where, replaced):
    method = AssemblyMethod(term=screening(where))
    assert method.mirror_replaces(tcmf.Slit(10, 4)) == replaced
    assert not method.mirror_replaces(tcmf.Plate(10))
