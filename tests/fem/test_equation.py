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
from pytest import approx
from scipy.interpolate import CubicSpline
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf
from tcmf_fem.fem import equation, forms, old_digests
from tcmf_fem.fem.method import AssemblyMethod

LOOSE, TIGHT = 1e-3, 1e-5
STORED = Path(__file__).parents[1] / "data"


def screening(where, jumps=()):
    return tcmf.Term(
        Functional(lambda p: where(p) * p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: where(p) * p.v * w * p.r),
        BilinearForm(lambda du, w, p: where(p) * du * w * p.r),
        jumps,
    )


def between(p, low, high):
    return np.where((low < p.height) & (p.height < high), 1.0, 0.0)


def assert_force_agrees(profile, solution):
    z0 = solution.z0
    assert abs(profile.force(z0) - solution.force) <= profile.force_error(z0) + solution.force_error


def test_the_forms_are_the_ones_that_the_kernel_equals():
    assert equation.fingerprint() == "standard"


def copy_with_a_thin_layer_of_salt(folder):
    """Copy the package into a folder, and edit its forms."""
    package = shutil.copytree(Path(tcmf.__file__).parent, folder / "tcmf_fem")
    source = Path(package, "fem/forms.py")
    edited = source.read_text("utf-8").replace(
        "p.salt", "(p.salt + 9 * np.exp(-((p.z / 0.1) ** 2)))"
    )
    source.write_text(edited, "utf-8")


@pytest.mark.slow
def test_an_edit_in_a_thin_layer_is_solved_recorded_and_swept_anew(tmp_path):
    plan = {"xi": 10, "z0": 1, "tol": LOOSE}
    (before,) = tcmf.sweep(plan, tmp_path / "run", jobs=1).table()["force"]
    copy_with_a_thin_layer_of_salt(tmp_path)
    only_the_copy = os.environ | {"PYTHONPATH": str(tmp_path)}
    script = f"""import json, tcmf_fem as tcmf
solved = tcmf.solve(10, 1, {LOOSE})
(swept,) = tcmf.sweep({plan}, "run", jobs=1).table()["force"]
print(json.dumps([solved.to_dict(), swept]))"""

    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=only_the_copy
    )

    solved, swept = json.loads(printed)
    assert solved["diagnostics"]["equation"] != "standard"
    assert solved["force"] == approx(swept)
    assert abs(swept - before) > 0.01


def test_a_replaced_function_is_noticed(monkeypatch):
    energy = forms.ion_energy

    monkeypatch.setattr(forms, "ion_energy", lambda v: 2 * energy(v))

    assert equation.fingerprint() != "standard"
    with pytest.raises(tcmf.InputError, match="not the derivative"):
        tcmf.solve(10, 1, LOOSE)


def test_a_term_may_use_the_height_and_name_its_jumps():
    thickness = 0.2
    thin = screening(lambda p: between(p, 0, thickness), jumps=[thickness])
    plain = tcmf.solve(10, 1, TIGHT)

    screened = tcmf.solve(10, 1, TIGHT, term=thin)

    _, heights, _ = screened.mesh.points.T
    assert thickness in heights
    assert screened.excess_free_energy < plain.excess_free_energy - 0.01
    digests = {equation.fingerprint(term) for term in (None, thin, salt)}
    assert len(digests) == 3


def test_a_study_takes_a_term_and_says_so():
    study = tcmf.converge(1, 1, levels=3, term=salt)

    assert study.reference.force == approx(tcmf.solve(1, 1, term=salt).force, rel=TIGHT)
    assert "changed equation" in study.plot().get_suptitle()
    assert "changed equation" in study.reference.plot().get_suptitle()


def test_a_pressure_takes_a_term_and_records_it():
    plain = tcmf.pressure(10, 4, LOOSE).to_dict()
    nothing = screening(lambda p: 0 * p.z)

    with pytest.warns(tcmf.ModelWarning, match="no effect"):
        ours = tcmf.pressure(10, 4, LOOSE, term=nothing).to_dict()

    (error,) = plain["pressure_error"]
    assert ours["pressure"] == approx(plain["pressure"], abs=error)
    assert ours["equation"] != plain["equation"] == "standard"


#: Heights around a jump at 0.5, at which the force diverges as a logarithm.
CLEAR_OF_THE_JUMP = [0.2, 0.49, 0.501]
AT_THE_JUMP = [0.49999, 0.4999999, 0.50001]


@pytest.mark.slow
def test_a_profile_follows_the_force_across_a_jump_of_the_term():
    term = screening(lambda p: 4 * between(p, 0, 0.5), jumps=[0.5])

    profile = tcmf.density_profile(10, term=term)

    for z0 in [*CLEAR_OF_THE_JUMP, *AT_THE_JUMP, 3]:
        assert_force_agrees(profile, tcmf.solve(10, z0, TIGHT, term=term))
    relative_errors = profile.force_error(CLEAR_OF_THE_JUMP) / abs(profile.force(CLEAR_OF_THE_JUMP))
    assert relative_errors.max() < 0.01


@pytest.mark.slow
def test_a_profile_with_a_term_agrees_with_single_solves_and_is_stored(tmp_path):
    near = tcmf.solve(1, 0.3, TIGHT, term=salt)
    far = tcmf.solve(1, 30, TIGHT, term=salt)

    profile = tcmf.density_profile(1, term=salt)
    profile.save(tmp_path / "profile.json")
    loaded = tcmf.load(tmp_path / "profile.json")

    assert_force_agrees(profile, near)
    assert_force_agrees(profile, far)
    assert far.excess_free_energy == approx(-KAPPA / 2, rel=0.02)
    assert np.array_equal(loaded.density([0, 9]), profile.density([0, 9]))
    with pytest.raises(tcmf.InputError, match="changed equation"):
        loaded.solve(1)


def spline_term(peak):
    curve = CubicSpline([0, 1, 2], [0, peak, 0])
    return screening(lambda p: curve(np.clip(p.z, 0, 2)))


class Layer:
    def __init__(self, top):
        self.top = top

    def inside(self, p):
        return between(p, 0, self.top)


def from_a_module(strength):
    settings = types.ModuleType("settings")
    settings.strength = strength
    return screening(lambda p: settings.strength * between(p, 0, np.inf))


@pytest.mark.parametrize("make", [spline_term, lambda x: screening(Layer(x).inside), from_a_module])
def test_terms_that_differ_only_inside_an_object_have_different_digests(make):
    stored = equation.fingerprint(make(1.0))

    assert old_digests.matches(stored, make(1.0))
    assert not old_digests.matches(stored, make(1.02))
    assert not old_digests.matches(stored)


def test_comments_and_docstrings_are_no_edit_of_the_forms():
    source = Path(forms.__file__).read_text("utf-8")
    explained = source.replace(
        "def energy(p: Field) -> Field:\n",
        'def energy(p: Field) -> Field:  # E\n    """Mine."""\n\n',
    )
    edited = source.replace("p.v**2 / 2", "p.v**2 / 3")

    assert explained != source
    assert equation.code_digest(explained) == equation.KERNEL_CODE
    assert equation.code_digest(edited) != equation.KERNEL_CODE


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="these digest this Python's bytecode")
@pytest.mark.parametrize("folder", ["format3", "format4"])
def test_a_released_digest_recognises_its_term(folder):
    profile = tcmf.load(STORED / folder / "profile_example_term.json")

    stored = profile.diagnostics.equation
    assert old_digests.matches(stored, salt)
    assert not old_digests.matches(stored, spline_term(1.0))


@pytest.mark.filterwarnings("ignore:the term is zero wherever it was tried")
@pytest.mark.parametrize(
    "where, replaced",
    [
        (lambda p: between(p, 3, 4), True),  # only in the upper half
        (lambda p: between(p, 3.999, 4), True),
        (lambda p: np.clip(p.z, 0, 4), True),
        (lambda p: between(p, 0, 1), False),  # the mirror only fills an empty half
        (lambda p: np.exp(-np.abs(p.z - 2)), False),  # symmetric
    ],
)
def test_the_mirror_is_known_to_replace_part_of_a_term(where, replaced):
    method = AssemblyMethod(term=screening(where))

    assert method.mirror_replaces(tcmf.Slit(10, 4)) == replaced
    assert not method.mirror_replaces(tcmf.Plate(10))
