"""The calls that users make, on one core: each assembly, closure and system."""

from collections.abc import Callable
from functools import partial
from typing import Any

import tcmf_fem as tcmf
from tcmf_fem.output.summary import aligned

from .timing import command, fastest_times

MICA = tcmf.physical_system("2 e/nm^2", 3)
SALTY = tcmf.Plate(MICA, 0.08, "0.3 nm", concentration="1 mM", salt="10 mM")

CALLS: dict[str, Callable[[], object]] = {
    "solve": partial(tcmf.solve, 100, 3),
    "solve, through the forms": partial(tcmf.solve, 100, 3, assembly="skfem"),
    "solve, on triangles to 1e-4": partial(tcmf.solve, 100, 3, 1e-4, cells="triangles"),
    **{
        f"profile at {xi:g}, {closure}": partial(tcmf.density_profile, xi, closure=closure)
        for xi in (1, 100, 1e4)
        for closure in ("paper", "self-consistent")
    },
    "one pressure": partial(tcmf.density_profile, tcmf.Slit(36.3, 6)),
    "images and salt": partial(tcmf.density_profile, SALTY),
    "a sphere": partial(tcmf.density_profile, tcmf.Sphere(10, 10, 40)),
}

#: Whole commands, for their memory.
COMMANDS = (
    "profile --xi 1e4 --closure self-consistent",
    "profile --xi 10 --radius 10 --outer-radius 40 --jobs 1",
)


def measure(quick: bool) -> dict[str, Any]:
    tcmf.solve(1, 1, order=1)  # loads Gmsh
    seconds = dict(zip(CALLS, fastest_times(list(CALLS.values()), 1 if quick else 2), strict=True))
    ratios = {
        f"{xi:g}": seconds[f"profile at {xi:g}, self-consistent"]
        / seconds[f"profile at {xi:g}, paper"]
        for xi in (1, 100, 1e4)
    }
    megabytes = {line: command(*line.split())[1] for line in COMMANDS}
    return {"calls": seconds, "closure_ratios": ratios, "call_megabytes": megabytes}


def show(result: dict[str, Any]) -> None:
    rows = [(name, f"{x:.3g} s") for name, x in result["calls"].items()]
    rows += [
        (f"self-consistent over paper at {xi}", f"{x:.2f}")
        for xi, x in result["closure_ratios"].items()
    ]
    print(
        aligned(rows + [(f"tcmf {k}", f"{x:.0f} MB") for k, x in result["call_megabytes"].items()])
    )
