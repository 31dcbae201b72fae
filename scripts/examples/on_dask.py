"""The force at contact, on a Dask cluster. Put a SLURMCluster here to leave this machine.

It needs the extra [dask].

    python scripts/examples/on_dask.py [DIR]
"""

import sys

import numpy as np
from distributed import LocalCluster

import tcmf_fem as tcmf

if __name__ == "__main__":  # Dask's own workers import this file
    plan = {"xi": np.logspace(-2, 6, 9), "z0": 0}
    out = sys.argv[1] if len(sys.argv) > 1 else "out/contact"
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        table = tcmf.sweep(plan, out, scheduler=cluster).table()
    for xi, force, error in zip(table["xi"], table["force"], table["force_error"], strict=True):
        print(f"xi = {xi:<8g} f(0) = {force:.7f} +/- {error:.0e}")
