"""Rerun the simulations in results/simulation/; about 45 minutes of one core. Needs numba."""

import argparse
from concurrent.futures import ProcessPoolExecutor

from paper.runs import RUNS, Run

import tcmf_fem as tcmf


def simulate(run: Run) -> None:
    result = tcmf.simulate(*run)
    result.save(run.path)
    result.to_csv(run.path.with_suffix(".csv"))
    print(run.path.name, flush=True)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with ProcessPoolExecutor() as pool:
        list(pool.map(simulate, RUNS))
