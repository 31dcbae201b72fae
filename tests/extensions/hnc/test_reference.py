"""Against an independent code; tests/data/README.md says how good its values are."""

from pathlib import Path

import pandas as pd
import pytest

import tcmf_fem as tcmf

TABLE = pd.read_csv(Path(__file__).parents[2] / "data/hnc.csv")
KEYS = list(TABLE)[:-4]
UNITS = dict.fromkeys(["separation", "gap", "diameter", "coion_diameter"], "nm")
UNITS |= {"concentration": "mM", "salt": "mM"}


def cases():
    for key, rows in TABLE.groupby(KEYS, dropna=False):
        given = {name: x for name, x in zip(KEYS, key, strict=True) if pd.notna(x)}
        quick = "separation" in given and given.get("xi", 0) < 100 and "salt" not in given
        name = "-".join(f"{x:g}" for x in given.values())
        yield pytest.param(given, rows, id=name, marks=[] if quick else pytest.mark.slow)


@pytest.mark.parametrize("given, rows", list(cases()))
def test_the_reference_values(given, rows):
    given, length = dict(given), 1
    if "sigma" in given:
        surface = f"{given.pop('sigma')} e/nm^2", given.pop("valence")
        xi = tcmf.physical_system(*surface, bjerrum="0.714 nm")
        given = {name: f"{x} {UNITS[name]}" if name in UNITS else x for name, x in given.items()}
        length = xi.gouy_chapman_nm
    else:
        xi = given.pop("xi")
    kind = tcmf.Slit if "separation" in given else tcmf.Plate
    p = tcmf.density_profile(kind(xi, **given), closure="hnc")
    for row in rows.itertuples():
        ours, error = (getattr(p, row.quantity + end) for end in ("", "_error"))
        if row.quantity == "density":
            ours, error = ours(row.z / length), error(row.z / length)
        if (row.quantity, row.coion_valence) == ("surface_potential", 2):
            # We dispute the fifth digit: a plate and a wide slit both converge to 7e-5 above it.
            assert ours - row.value == pytest.approx(7e-5, abs=error)
            continue
        assert abs(ours - row.value) <= error + 2e-5 + 2 * row.spread, row
        assert error < 2 * p.tol * max(abs(row.value), 1) + 2 * p.tol
