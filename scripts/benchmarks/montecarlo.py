"""Monte Carlo moves a second at 64 ions, the measurement of forces included."""

from typing import Any

import tcmf_fem as tcmf


def measure(quick: bool) -> dict[str, Any]:
    tcmf.simulate(10, 64, 1000, seed=1)  # compiles
    run = tcmf.simulate(10, 64, 5000 if quick else 20_000, seed=1)
    moves = run.ions * (run.sweeps + run.diagnostics.equilibration_sweeps)
    return {"moves_per_second": moves / run.diagnostics.seconds}


def show(result: dict[str, Any]) -> None:
    print(f"moves_per_second = {result['moves_per_second']:,.0f}")
