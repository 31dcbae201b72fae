import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcmf_fem as tcmf

FORMAT1 = Path(__file__).parents[1] / "data/format1"
STORED = (FORMAT1 / "profile.json").read_text()


@pytest.mark.parametrize("xi", [0, 100.0, tcmf.physical_system("1 e/nm^2", 2)])
def test_round_trip(profile_at, tmp_path, xi):
    p = profile_at(xi, 1e-3)
    p.save(tmp_path / "new folder/p.json")
    q = tcmf.load(tmp_path / "new folder/p.json")
    assert q.to_dict() == p.to_dict() and q.system == p.system
    np.testing.assert_equal(q.table(), p.table())


def test_format_1_opens_with_the_numbers_it_was_saved_with():
    p, stored = tcmf.load(FORMAT1 / "profile.json"), json.loads(STORED)
    assert p.versions == stored["versions"] and p.system.valence == 4
    assert p.log_c0 == pytest.approx(stored["log_c0"], rel=1e-12)
    table = pd.read_csv(FORMAT1 / "profile.csv", comment="#")
    for name in table:
        tolerance = 1e-6 if "error" in name else 1e-11
        assert p.table(table.z)[name] == pytest.approx(table[name], rel=tolerance, abs=0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_another_program_opens(tmp_path, encoding):
    text = json.dumps(json.loads(STORED), indent=4, sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "p.json").write_bytes(text.replace(" 0.0,", " 0,").encode(encoding))
    assert tcmf.load(tmp_path / "p.json").log_c0 == pytest.approx(json.loads(STORED)["log_c0"])


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "damaged"),
        (STORED[:2000], "damaged"),
        ("[1, 2]", "not a result saved by tcmf_fem"),
        (STORED.replace('"xi": 197', '"xi": 198'), "checksum"),
        (STORED.replace('"format_version": 1', '"format_version": 99'), "upgrade"),
    ],
    ids=["empty", "cut", "foreign", "edited", "newer"],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(tcmf.FileFormatError, match=message):
        tcmf.load(tmp_path / "p.json")


@given(st.integers(0, len(STORED) - 1), st.integers(0, 255))
def test_one_changed_byte_is_harmless_or_noticed(tmp_path_factory, where, byte):
    path, data = tmp_path_factory.mktemp("byte") / "p.json", bytearray(STORED.encode())
    data[where] = byte
    path.write_bytes(data)
    try:
        assert tcmf.load(path).to_dict() == tcmf.load(FORMAT1 / "profile.json").to_dict()
    except tcmf.FileFormatError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    "method, name", [("save", "p.json"), ("to_csv", "p.csv"), ("plot", "p.png")]
)
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, method, name):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=f"No space.*{name}"):
        getattr(tcmf.density_profile(0), method)(tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_numpy_and_pandas_read_the_table(profile_at, tmp_path):
    p = profile_at(100.0, 1e-3)
    p.to_csv(tmp_path / "p.csv")
    by_numpy = np.genfromtxt(tmp_path / "p.csv", delimiter=",", names=True)
    by_pandas = pd.read_csv(tmp_path / "p.csv", comment="#")
    assert (by_numpy["density"] == p.density(by_numpy["z"])).all()
    assert by_pandas.force.to_numpy() == pytest.approx(by_numpy["force"])
    assert "# units.force = kT/mu" in (tmp_path / "p.csv").read_text()


@pytest.mark.parametrize(
    "closure, ions",
    [("paper", {}), ("self-consistent", {}), ("hnc", {}), ("hnc", {"diameter": "0.4 nm"})],
)
def test_results_pass_between_processes(closure, ions):
    slit = tcmf.Slit(tcmf.physical_system("0.5 e/nm^2", 2), "0.5 nm", **ions)
    p = tcmf.density_profile(slit, 1e-3, closure=closure)
    s = p.solve(1)
    expected = p.pressure, p.density(1), s.density(9, 1)
    p, s = pickle.loads(pickle.dumps((p, s)))
    assert (p.pressure, p.density(1), s.density(9, 1)) == expected
