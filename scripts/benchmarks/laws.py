"""One surface at a given potential or pH, against the same surface at its given charge."""

import warnings
from typing import Any

import tcmf_fem as tcmf
from tcmf_fem.output.summary import aligned

from .timing import fastest_times

IONS = {"concentration": "20 mM", "diameter": "0.425 nm"}
LAWS: dict[str, dict[str, Any]] = {
    "-30 mV": {"potential": "-30 mV"},
    "silica at pH 9": {"sites": "8 nm^-2", "pk": 7.5, "ph": 9, "stern": "2.9 F/m^2"},
}


def _profile(closure: str, sigma: str | None, law: dict[str, Any]) -> tcmf.Profile:
    """Make a profile in 2:1 salt, and compute its results."""
    plate = tcmf.Plate(tcmf.physical_system(sigma, valence=2), **IONS, **law)  # type: ignore[arg-type]
    profile = tcmf.density_profile(plate, closure=closure)
    profile.to_dict()
    return profile


def _ratio(closure: str, law: dict[str, Any], repeats: int) -> float:
    """Divide the time with a law by that with the charge which the law gives."""
    sigma = f"{_profile(closure, None, law).surface_charge_e_per_nm2} e/nm^2"
    jobs = [lambda: _profile(closure, None, law), lambda: _profile(closure, sigma, {})]
    with_law, with_sigma = fastest_times(jobs, repeats)
    return with_law / with_sigma


def measure(quick: bool) -> dict[str, dict[str, float]]:
    """Time each law in HNC and in Poisson-Boltzmann theory."""
    ratios = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tcmf.ModelWarning)
        for closure in ("hnc", "pb"):
            for name, law in LAWS.items():
                ratios[f"{name} over its sigma, {closure}"] = _ratio(
                    closure, law, 1 if quick else 3
                )
    return {"laws": ratios}


def show(result: dict[str, dict[str, float]]) -> None:
    """Print the figures."""
    print(aligned((name, f"{value:.3g}") for name, value in result["laws"].items()))
