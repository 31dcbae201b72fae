"""Rerun the simulations in results/simulation/; about an hour of one core. Needs numba."""

import argparse
from concurrent.futures import ProcessPoolExecutor

from paper import pairs
from paper.runs import OTHERS, RUNS, Other, Run

import tcmf_fem as tcmf


def simulate(run: Run | Other) -> None:
    result = tcmf.simulate(
        run.system if isinstance(run, Other) else run.xi, run.ions, run.sweeps, run.seed
    )
    result.save(run.path)
    result.to_csv(run.path.with_suffix(".csv"))
    print(run.path.name, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("start", nargs="?", default="", help="only those whose names start so")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    runs: list[Run | Other] = [*RUNS, *OTHERS]
    with ProcessPoolExecutor(args.jobs) as pool:
        list(pool.map(simulate, [run for run in runs if run.path.name.startswith(args.start)]))
    if pairs.SIMULATED.name.startswith(args.start):
        pairs.simulate()
