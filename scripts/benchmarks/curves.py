"""Force curves with real surfaces, against HNC between equal plates of fixed charge."""

import warnings
from collections.abc import Mapping
from functools import partial

import tcmf_fem as tcmf
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.catalogue import build

from .timing import command, fastest_times

SALTS: dict[str, dict[str, object]] = {
    "1:1": {"sigma": "-0.1 e/nm^2", "salt": "10 mM", "diameter": "0.425 nm"},
    "2:1": {"sigma": "-0.2 e/nm^2", "valence": 2, "concentration": "20 mM", "diameter": "0.425 nm"},
}
#: What each curve adds to the keywords of its salt.
CURVES: dict[str, dict[str, object]] = {
    "regulation": {"regulation": 0.5},
    "unequal plates": {"other_sigma": "0.05 e/nm^2"},
    "both": {"regulation": 0.5, "other_sigma": "0.05 e/nm^2"},
}


def _tabulate(keywords: Mapping[str, object], closure: str) -> None:
    """Solve a whole curve on one core, and make its table."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tcmf.ModelWarning)  # that "pb" ignores the ions' size
        tcmf.pressure(build(dict(keywords)), closure=closure).table()


def _megabytes(keywords: Mapping[str, object]) -> float:
    """Weigh the largest process of the command that makes a curve."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in keywords.items()]
    _, megabytes = command("pressure", *flags)
    return megabytes


def measure(quick: bool) -> dict[str, dict[str, float]]:
    """Time each curve at its default tol, and weigh the largest."""
    figures = {}
    for salt, plain in SALTS.items():
        jobs = {
            "plain": partial(_tabulate, plain, "hnc"),
            "PB": partial(_tabulate, plain, "pb"),
        }
        for name, keywords in CURVES.items():
            jobs[name] = partial(_tabulate, plain | keywords, "hnc")
        plain_seconds, *others = fastest_times(list(jobs.values()), 1 if quick else 2)

        figures[f"{salt}, equal fixed charges, seconds"] = plain_seconds
        for name, seconds in zip(list(jobs)[1:], others, strict=True):
            figures[f"{salt}, {name} over that"] = seconds / plain_seconds
        figures[f"{salt}, both, megabytes"] = _megabytes(plain | CURVES["both"])
    return {"curves": figures}


def show(result: dict[str, dict[str, float]]) -> None:
    """Print the figures."""
    print(aligned((name, f"{value:.3g}") for name, value in result["curves"].items()))
