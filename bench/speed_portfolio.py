"""Least expected shortfall against HiGHS on the dual programme, the fastest exact peer."""

import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from harness import Row, timed
from scipy import sparse
from scipy.optimize import linprog
from skfolio import RiskMeasure
from skfolio.datasets import load_sp500_dataset
from skfolio.optimization import MeanRisk
from workloads import market

import quantail as qt


def highs(returns: np.ndarray, long_only: bool) -> tuple[float, float]:
    """Time and optimum of: max t, with returns' q + t <= 0 (or = 0), sum q = 1, q <= 1 / (a n)."""
    n, p = returns.shape
    assets = sparse.csc_matrix(np.column_stack([returns.T, np.ones(p)]))
    total = sparse.csc_matrix(np.r_[np.ones(n), 0])
    if long_only:
        rows = {"A_ub": assets, "b_ub": np.zeros(p), "A_eq": total, "b_eq": [1]}
    else:
        rows = {"A_eq": sparse.vstack([assets, total], format="csc"), "b_eq": np.r_[np.zeros(p), 1]}
    bounds = np.vstack([np.tile([0, 1 / (0.05 * n)], (n, 1)), [-np.inf, np.inf]])
    cost, options = np.r_[np.zeros(n), -1], {"presolve": False}
    seconds, answer = timed(
        lambda: linprog(cost, bounds=bounds, method="highs-ds", options=options, **rows), 2
    )
    return seconds, -answer.fun


def libraries(returns: np.ndarray, long_only: bool) -> dict[str, float]:
    """skfolio, and Riskfolio-Lib if it is installed, where they finish in under a minute."""
    if len(returns) > 10_000:
        return {}
    bounds = {} if long_only else {"min_weights": None, "max_weights": None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.95, **bounds)
        times = {"skfolio": timed(lambda: model.fit(returns))[0]}
        if find_spec("riskfolio"):
            import pandas as pd
            import riskfolio

            wide = (
                {}
                if long_only
                else {"sht": True, "uppersht": 100, "upperlng": 100, "budgetsht": 100}
            )
            other = riskfolio.Portfolio(returns=pd.DataFrame(returns).rename(columns=str), **wide)
            other.assets_stats()
            times["Riskfolio-Lib"] = timed(lambda: other.optimization(rm="CVaR", obj="MinRisk"))[0]
    return times


def rows() -> Iterator[Row]:
    stocks = load_sp500_dataset().pct_change().dropna().to_numpy()
    cases = [
        ("20 stocks, 8,312 days, long only", stocks, True, 30, 100),
        ("2,520 x 500, long only", market(2520, 500), True, 10, 50),
        ("100,000 x 50, long only", market(100_000, 50), True, 300, 1000),
        ("5,000 x 100, no bounds", market(5000, 100), False, 12, 40),
    ]
    for work, returns, long_only, floor, goal in cases:
        rules = None if long_only else qt.Constraints(bounds=(None, None))
        ours, found = timed(partial(qt.choquet_portfolio, returns, 0.95, constraints=rules))
        theirs, risk = highs(returns, long_only)
        np.testing.assert_allclose(found.risk, risk, rtol=1e-8)
        yield Row(work, ours, "HiGHS", theirs, floor, goal, libraries(returns, long_only))

    for work, returns, long_only, *_ in cases:
        rules = None if long_only else qt.Constraints(bounds=(None, None))
        single = timed(partial(qt.choquet_portfolio, returns, 0.95, constraints=rules))[0]
        ours, curve = timed(partial(qt.frontier, returns, 0.95, constraints=rules))
        middle = qt.choquet_portfolio(returns, target_return=curve.mean[15], constraints=rules)
        np.testing.assert_allclose(curve.risk[15], middle.risk, rtol=1e-10)
        yield Row(f"30-point frontier, {work}", ours, "ten single solves", 10 * single, 1, 1)

    ours, found = timed(partial(qt.choquet_portfolio, stocks, qt.Distortion.power(2)))
    assert found.gap <= 1e-6 * found.risk
    yield Row(
        "`power(2)`, 20 stocks", ours, "HiGHS, plain shortfall", highs(stocks, True)[0], 0.1, 0.1
    )
