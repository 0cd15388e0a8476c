"""Rolling forecasts, similarity quantiles and the bivariate table, against SciPy and NumPy."""

from collections.abc import Iterator

import numpy as np
import workloads
from harness import Row, timed
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import rank_filter

import quantail as qt

WINDOW = 750
TAIL = 0.05


def asset_and_market(n: int) -> tuple[np.ndarray, np.ndarray]:
    returns = workloads.market(n, 20)
    return returns[:, 0].copy(), returns.mean(axis=1)


def historical() -> Row:
    returns = workloads.market(1_000_000, 1)[:, 0]
    rank = int(np.ceil(TAIL * WINDOW)) - 1
    ours, forecast = timed(lambda: qt.rolling_var(returns, window=WINDOW, method="historical"))
    theirs, trailing = timed(lambda: rank_filter(returns, rank, WINDOW, origin=(WINDOW - 1) // 2))
    assert_array_equal(forecast.var[WINDOW:], -trailing[WINDOW - 1 : -1])
    work = "Historical VaR and ES, 1e6 rows, window 750"
    return Row(work, ours, "SciPy rank_filter (VaR alone)", theirs, 1.5, 4)


def rolling_similarity() -> Row:
    y, x = asset_and_market(8312)

    def loop() -> np.ndarray:
        var = np.full(len(y), np.nan)
        for t in range(WINDOW, len(y)):
            past = y[t - WINDOW : t]
            order = past.argsort()
            reached = np.exp(-100 * np.abs(x[t - WINDOW : t] - x[t]))[order].cumsum()
            var[t] = -past[order[reached.searchsorted(TAIL * reached[-1])]]
        return var

    ours, forecast = timed(lambda: qt.rolling_var(y, method="similarity", market=x, alpha=100))
    theirs, expected = timed(loop)
    assert_array_equal(forecast.var, expected)
    work = "Similarity VaR and ES given each day's market, 8312 rows, window 750"
    return Row(work, ours, "NumPy loop (VaR alone)", theirs, 25, 100)


def similarity_quantiles() -> Row:
    y, x = asset_and_market(100_000)
    taus, points = np.array([0.1, 0.25, 0.5, 0.75, 0.9]), np.linspace(-0.03, 0.03, 200)

    def with_numpy() -> np.ndarray:
        order = y.argsort()
        values, states, work = y[order], 100 * x[order], np.empty(len(y))
        quantiles = np.empty((len(taus), len(points)))
        for j, point in enumerate(100 * points):
            np.negative(np.abs(np.subtract(states, point, out=work), out=work), out=work)
            reached = np.cumsum(np.exp(work, out=work), out=work)
            quantiles[:, j] = values[reached.searchsorted(taus * reached[-1])]
        return quantiles

    ours, got = timed(lambda: qt.SimilarityModel(y, x, alpha=100).quantile(taus, points))
    theirs, expected = timed(with_numpy)
    assert_array_equal(got, expected)
    return Row("Five similarity quantiles at 200 points, 1e5 rows", ours, "NumPy", theirs, 10, 50)


def bivariate_with_numpy(returns: np.ndarray, market: np.ndarray) -> dict[str, np.ndarray]:
    n = len(market)
    rank, joint_rank = round(TAIL * n) - 1, int(np.ceil(TAIL**2 * n)) - 1
    bad_days = returns[market <= np.partition(market, rank)[rank]]
    r = np.partition(bad_days, joint_rank, axis=0)[joint_rank]
    var = -np.partition(returns, rank, axis=0)[rank]
    under, joint, centred = returns <= r, bad_days <= r, market - market.mean()
    return {
        "beta_var": -r,
        "var": var,
        "xi": -r - var,
        "restricted_shortfall": -returns.sum(axis=0, where=under) / np.count_nonzero(under, axis=0),
        "beta": centred @ returns / (centred @ centred),
        "coes": -bad_days.sum(axis=0, where=joint) / joint.sum(axis=0),
        "mes": -bad_days.mean(axis=0),
        "volatility": returns.std(axis=0),
    }


def bivariate(order: str, layout: str) -> Row:
    returns = np.asarray(workloads.market(2520, 2000), order=order)
    market = returns.mean(axis=1)
    ours, table = timed(lambda: qt.bivariate_var(returns, market))
    theirs, expected = timed(lambda: bivariate_with_numpy(returns, market))
    for name, values in expected.items():
        assert_allclose(getattr(table, name), values, rtol=1e-10, atol=1e-15)
    return Row(f"Bivariate table, 2520 x 2000, {layout}", ours, "vectorised NumPy", theirs, 3, 8)


def rows() -> Iterator[Row]:
    yield historical()
    yield rolling_similarity()
    yield similarity_quantiles()
    yield bivariate("C", "row-major")
    yield bivariate("F", "column-major")
