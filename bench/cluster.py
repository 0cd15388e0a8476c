"""How work scales over Dask worker processes on this machine: `python bench/cluster.py`.

Each worker has one thread, as has the local run that it is compared with.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import workloads
from distributed import Client, LocalCluster
from harness import timed

import quantail as qt


def jobs() -> dict[str, Callable[[Any], Any]]:
    """Each takes an executor, and gives numbers that must not depend on it."""
    assets, panel = workloads.market(5000, 100), workloads.market(2500, 400)
    fit = qt.quantile_regression(*workloads.regression(20_000, 10), 0.1)
    strategy = partial(qt.choquet_portfolio, distortion=0.95)
    return {
        "Walk forward, 800 windows of 1000 x 100": lambda on: (
            qt.walk_forward(assets, strategy, window=1000, step=5, executor=on).weights
        ),
        "Similarity forecasts, 2500 x 400": lambda on: (
            qt.rolling_var(panel, method="similarity", market=panel.mean(axis=1), executor=on).var
        ),
        "Regression bootstrap, 2000 draws of 20000 x 10": lambda on: (
            fit.inference("bootstrap", draws=2000, executor=on).stderr
        ),
        "Bivariate bootstrap, 4000 draws of 5000 x 100": lambda on: (
            qt.bivariate_intervals(assets, assets.mean(axis=1), draws=4000, executor=on).low
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=sorted({1, qt.get_threads()}))
    parser.add_argument("--budget", type=float, default=4.0, help="seconds for each timing")
    options = parser.parse_args()

    qt.set_threads(1)
    work = jobs()
    local = {name: timed(partial(job, None), options.budget) for name, job in work.items()}
    cells = {name: [f"{seconds:.2f} s"] for name, (seconds, _) in local.items()}
    for workers in options.workers:
        place = {"host": "127.0.0.1", "dashboard_address": None}
        with (
            LocalCluster(n_workers=workers, threads_per_worker=1, **place) as cluster,
            Client(cluster) as client,
        ):
            client.run(qt.set_threads, 1)
            for name, job in work.items():
                job(client)  # the workers import what they need
                seconds, answer = timed(partial(job, client), options.budget)
                np.testing.assert_array_equal(answer, local[name][1])
                cells[name].append(f"{seconds:.2f} s ({local[name][0] / seconds:.2f}x)")

    print("| Work | Local |", " | ".join(f"Workers: {n}" for n in options.workers), "|")
    print("|---" * (2 + len(options.workers)) + "|")
    for name, row in cells.items():
        print(f"| {name} |", " | ".join(row), "|")


if __name__ == "__main__":
    main()
