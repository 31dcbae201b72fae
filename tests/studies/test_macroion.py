import json
import warnings

import numpy as np
import pytest

import tcmf_fem as tcmf


def test_a_macroion_is_a_test_charge_at_z_times_the_coupling(tmp_path):
    with warnings.catch_warnings(action="error"):
        ion = tcmf.macroion(5e-4, 2e4, tol=1e-4)
    s = tcmf.solve(10, 3)
    assert ion.force(3) == pytest.approx(2e4 * s.force, abs=ion.force_error(3))
    energy = 2e4 * (2 * np.log(4) + s.excess_free_energy)
    assert ion.potential_of_mean_force(3) == pytest.approx(energy, abs=ion.potential_error(3))
    ion.save(tmp_path / "m.json")
    np.testing.assert_equal(tcmf.load(tmp_path / "m.json").table(), ion.table())


def test_the_command_warns_of_strongly_coupled_counterions(run):
    status, out, err = run(
        "profile", "--sigma", "1 e/nm^2", "--macroion", 5, "--tol", 1e-3, "--json"
    )
    assert status == 0 and err.count("\n") == 1 and "not weakly coupled" in err
    assert json.loads(out) == tcmf.load("profile.json").to_dict()
    assert json.loads(out)["weakly_coupled"] is False
    assert "potential_of_mean_force" in run("profile", "--xi", 0, "--macroion", 5)[1]


@pytest.mark.parametrize("xi, charge", [(0.1, -5), (0.1, 1e8), (-1, 5)])
def test_bad_input(xi, charge):
    with pytest.raises(tcmf.InputError):
        tcmf.macroion(xi, charge)


def test_a_macroion_warns_as_a_profile_does(tmp_path):
    plate = tcmf.Plate(tcmf.physical_system("0.01 e/nm^2", 2), concentration="100 mM")
    with pytest.warns(tcmf.ModelWarning, match="dilute ions"):
        ion = tcmf.macroion(plate, 2, 1e-3)
    assert "100 mM of 2:1 salt" in ion.plot(tmp_path / "ion.png").get_suptitle()
