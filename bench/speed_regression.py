"""Quantile regression against R quantreg. Needs `Rscript` with the quantreg package."""

import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from harness import Row, timed
from workloads import regression

import quantail as qt

TAU = 0.05
# rows, columns, floor, goal, and quantreg's methods that finish in reasonable time
FITS = [
    (1_000, 5, 2.5, 8, "br fnb pfn pfnb"),
    (10_000, 10, 10, 30, "br fnb pfn pfnb"),
    (100_000, 20, 12, 50, "fnb pfn pfnb"),
    (1_000_000, 10, 20, 60, "fnb pfn pfnb"),
    (5_000, 200, 2, 5, "br fnb"),
]


def quantreg(X: np.ndarray, y: np.ndarray, *jobs: str) -> tuple[float, str, np.ndarray]:
    """The best time, its method and its answer, with OpenBLAS on one thread or on all."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "data"
        np.concatenate([X.ravel("F"), y]).tofile(data)
        command = ["Rscript", str(Path(__file__).with_name("quantreg.R")), str(data)]
        for job, threads in product(jobs, {1, qt.get_threads()}):
            settings = os.environ | {"OPENBLAS_NUM_THREADS": str(threads)}
            arguments = [*command, *map(str, X.shape), job]
            try:
                output = subprocess.check_output(
                    arguments, env=settings, timeout=min(8 + X.size / 5e4, 40)
                )
            except subprocess.TimeoutExpired as stopped:  # on some draws pfn and pfnb never return
                output = stopped.output or b""
            lines += map(str.split, output.decode().splitlines())
    name, seconds, *answer = min(lines, key=lambda line: float(line[1]))
    return float(seconds), name, np.array(answer, dtype=float)


def python_peers(X: np.ndarray, y: np.ndarray) -> dict[str, float]:
    import statsmodels.api as sm
    from sklearn.linear_model import QuantileRegressor

    peers = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if X.size <= 2_000_000:
            peers["statsmodels"] = timed(lambda: sm.QuantReg(y, sm.add_constant(X)).fit(TAU))[0]
        if X.size <= 100_000:
            peers["scikit-learn"] = timed(
                lambda: QuantileRegressor(quantile=TAU, alpha=0).fit(X, y)
            )[0]
    return peers


def rows() -> Iterator[Row]:
    for n, p, floor, goal, methods in FITS:
        X, y = regression(n, p)
        ours, fit = timed(partial(qt.quantile_regression, X, y, TAU))
        theirs, name, objective = quantreg(X, y, *methods.split())
        np.testing.assert_allclose(objective, fit.objective, rtol=1e-7)
        yield Row(
            f"{n:,} x {p}", ours, f"quantreg `{name}`", theirs, floor, goal, python_peers(X, y)
        )

    X, y = regression(50_000, 20)
    ours, fit = timed(partial(qt.quantile_regression, X, y, np.arange(1, 100) / 100))
    theirs, name, objectives = quantreg(X, y, "levels")
    np.testing.assert_allclose(objectives, fit.objective, rtol=1e-6)
    yield Row("99 levels, 50,000 x 20", ours, f"quantreg `{name}`", theirs, 8, 30)

    X, y = regression(10_000, 10)
    ours, errors = timed(
        lambda: qt.quantile_regression(X, y, TAU).inference("bootstrap", draws=200)
    )
    theirs, name, stderr = quantreg(X, y, "bootstrap")
    # The draws differ, so the answers agree only to their sampling error, about 7% a coefficient.
    np.testing.assert_allclose(stderr, errors.stderr, rtol=0.3)
    yield Row("200 bootstrap draws, 10,000 x 10", ours, f"`boot.rq` `{name}`", theirs, 10, 40)
