"""Every system and both closures against the independent values in data/beyond.csv."""

from pathlib import Path

import pandas as pd
import pytest

import tcmf_fem as tcmf

ROWS = pd.read_csv(Path(__file__).parents[1] / "data/beyond.csv")
INPUTS = list(ROWS.columns[:11])

#: One of each kind is in the quick run, at a loose tolerance.
QUICK = (2, 8, 9, 15, 18, 22)


def cases():
    for k, (_, rows) in enumerate(ROWS.groupby(INPUTS, dropna=False, sort=False)):
        given = rows.iloc[0][INPUTS].dropna().to_dict()
        name = " ".join(f"{key}={x}" for key, x in given.items())
        yield pytest.param(given, rows, None, id=name, marks=pytest.mark.slow)
        if k in QUICK:
            yield pytest.param(given, rows, 1e-3, id=f"{name} roughly")


def system_of(closure, sigma=None, **given):
    if sigma:
        units = tcmf.physical_system(f"{sigma} e/nm^2", given.pop("valence"))
        return tcmf.Plate(units, **{name: f"{x} mM" for name, x in given.items()})
    kind = tcmf.Slit if "separation" in given else tcmf.Sphere if "radius" in given else tcmf.Plate
    return kind(**given)


@pytest.mark.parametrize("given, rows, tol", list(cases()))
def test_reference_rows(given, rows, tol, tmp_path):
    p = tcmf.density_profile(system_of(**given), tol, closure=given["closure"])
    for row in rows.itertuples():
        value, error = (getattr(p, row.quantity + end) for end in ("", "_error"))
        if row.quantity == "log_density":
            value, error = value(row.z), error(row.z)
        assert abs(value - row.value) <= error + 1e-5 + 2 * row.spread
        assert error < 3 * p.tol * (1 + p.xi**0.5)

    p.save(tmp_path / "p.json")
    again = tcmf.load(tmp_path / "p.json")
    assert again.to_dict() == p.to_dict() and again.model == p.model
    assert not pd.DataFrame(p.table()).isna().any(axis=None)
    assert given["closure"] in repr(p) and "<table>" in p._repr_html_()
    assert tol is None or len(p.plot(tmp_path / "p.png").axes) == 4
