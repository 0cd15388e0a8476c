"""Time and peak extra memory of each main function, at its usual size and at ten times the rows.

    python bench/scaling.py [WORD...]

Words choose rows by name. Each measurement has a process of its own. It needs Linux and 4 GB.
"""

import ctypes
import multiprocessing
import os
import re
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import workloads

import quantail as qt


class Case(NamedTuple):
    rows: int
    make: Callable[[int], tuple[Any, ...]]  # the arguments, for a number of rows
    call: Callable[..., Any]
    limit: float = np.inf  # of extra memory, as a share of the first argument


def series(n: int) -> tuple[Any, ...]:
    return (0.01 * np.random.default_rng(1).standard_t(4, n),)


def panel(columns: int) -> Callable[[int], tuple[Any, ...]]:
    return lambda n: (workloads.market(n, columns),)


def with_market(columns: int) -> Callable[[int], tuple[Any, ...]]:
    def make(n: int) -> tuple[Any, ...]:
        returns = workloads.market(n, columns)
        return returns, returns.mean(axis=1)

    return make


def regression(order: str) -> Callable[[int], tuple[Any, ...]]:
    def make(n: int) -> tuple[Any, ...]:
        X, y = workloads.regression(n, 10)
        return np.asarray(X, order=order), y

    return make


def price_file(n: int) -> tuple[Any, ...]:
    import pandas as pd

    prices = 100 * np.exp(np.cumsum(workloads.market(n, 20) / 100, axis=0))
    dates = pd.date_range("2000-01-01", periods=n, freq="min", name="Date")
    path = Path("prices.csv")
    pd.DataFrame(prices, index=dates).add_prefix("S").to_csv(path, float_format="%.6f")
    return (path,)


POWER = qt.Distortion.power(2)
CASES = {
    "quantile": Case(10**6, series, lambda x: qt.quantile(x, 0.05), 1),
    "expected_shortfall, 2000 columns": Case(2520, panel(2000), qt.expected_shortfall, 1),
    "expectile": Case(10**6, series, lambda x: qt.expectile(x, 0.05), 1),
    "modile": Case(10**6, series, lambda x: qt.modile(x, 0.3), 3),
    "choquet_risk": Case(10**6, series, lambda x: qt.choquet_risk(x, POWER), 3),
    "SimilarityModel": Case(
        10**4, with_market(2), lambda R, x: qt.SimilarityModel(R[:, 0], x).quantile(0.05, 0.0)
    ),
    "bivariate_var, 500 columns": Case(2520, with_market(500), qt.bivariate_var),
    "rolling_var, 100 columns": Case(5000, panel(100), qt.rolling_var),
    "backtest": Case(10**5, series, lambda x: qt.backtest(x, np.full(len(x), 0.02))),
    "quantile_regression, 10 columns, C order": Case(
        10**6, regression("C"), qt.quantile_regression, 0.5
    ),
    "quantile_regression, 10 columns, F order": Case(
        10**6, regression("F"), qt.quantile_regression, 0.5
    ),
    "choquet_portfolio, 100 assets": Case(10**5, panel(100), qt.choquet_portfolio, 2),
    "markowitz_portfolio, 100 assets": Case(10**5, panel(100), qt.markowitz_portfolio, 2),
    "frontier, 50 assets": Case(10**4, panel(50), qt.frontier),
    "walk_forward, 20 assets": Case(
        2500, panel(20), lambda R: qt.walk_forward(R, qt.choquet_portfolio, window=750, step=21)
    ),
    "QuadraticNormal.fit": Case(10**5, series, qt.QuadraticNormal.fit),
    "var_interval": Case(2500, series, qt.var_interval),
    "es_interval": Case(2500, series, qt.es_interval),
    "read_prices, 20 columns": Case(10**4, price_file, lambda path: qt.read_prices(path)),
    "report, 20 columns": Case(2500, panel(20), lambda R: qt.report(R)),
}


def resident(field: str) -> int:
    found = re.search(field + r":\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return 1024 * int(found[1])


def measure(name: str, rows: int) -> tuple[float, int, int]:
    """The best time, the first call's peak of extra bytes, and the bytes of the first argument."""
    case = CASES[name]
    warnings.simplefilter("ignore", qt.QuantailWarning)
    case.call(*case.make(1000))  # imports are not the call's memory
    arguments = case.make(rows)
    first = arguments[0]
    size = first.stat().st_size if isinstance(first, Path) else first.nbytes

    ctypes.CDLL(None).malloc_trim(0)  # or the call could use freed memory unseen
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts again from here
    start, extra, times = resident("VmRSS"), 0, []
    while len(times) < 5 and sum(times) < 1:
        began = time.perf_counter()
        case.call(*arguments)
        times.append(time.perf_counter() - began)
        if len(times) == 1:
            extra = resident("VmHWM") - start
    return min(times), extra, size


def in_a_process(name: str, rows: int) -> tuple[float, int, int]:
    fork = multiprocessing.get_context("fork")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, fork, initializer=os.chdir, initargs=(folder,)) as pool,
    ):
        return pool.submit(measure, name, rows).result()


def main(words: list[str]) -> None:
    print("| Function | Rows | Time | Extra memory | Time at 10x | Memory at 10x | Time ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    over = []
    for name, case in CASES.items():
        if words and not any(word in name for word in words):
            continue
        usual, large = (in_a_process(name, factor * case.rows) for factor in (1, 10))
        cells = [
            f"{1000 * seconds:,.1f} ms | {extra / 1e6:,.1f} MB ({extra / size:.2f} of the input)"
            for seconds, extra, size in (usual, large)
        ]
        growth = large[0] / usual[0]
        print(f"| {name} | {case.rows:,} |", " | ".join(cells), f"| {growth:.1f}x |", flush=True)
        if any(extra > case.limit * size for _, extra, size in (usual, large)):
            over.append(f"{name}: extra memory is over {case.limit} of the input")
    if over:
        sys.exit("\n".join(over))


if __name__ == "__main__":
    main(sys.argv[1:])
