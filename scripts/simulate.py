"""Rerun the simulations in results/simulation/; about an hour of one core. Needs numba."""

import argparse
from concurrent.futures import ProcessPoolExecutor

from paper import pairs
from paper.runs import OTHERS, RUNS, Other, Run

import tcmf_fem as tcmf


def simulate(run: Run | Other) -> None:
    """Repeat one run, and store it as JSON and as a table."""
    result = tcmf.simulate(run.system, run.ions, run.sweeps, run.seed)
    result.save(run.path)
    result.to_csv(run.path.with_suffix(".csv"))
    print(run.path.name, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("start", nargs="?", default="", help="only those whose names start so")
    parser.add_argument("--jobs", type=int, help="cores (default: all)")
    args = parser.parse_args()
    runs: list[Run | Other] = [*RUNS, *OTHERS]
    chosen = [run for run in runs if run.path.name.startswith(args.start)]
    with ProcessPoolExecutor(args.jobs) as pool:
        list(pool.map(simulate, chosen))
    if pairs.SIMULATED.name.startswith(args.start):
        pairs.simulate()


if __name__ == "__main__":
    main()
