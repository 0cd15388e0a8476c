"""Frontiers under random constraints: small ones against HiGHS, tall ones against single solves."""

from dataclasses import replace

import numpy as np
from portfolio_lp import highs_portfolio, random_portfolio
from regression_lp import quiet

import quantail as qt


def checked_frontier(R, nu, points, options):
    """A frontier whose figures follow from its weights, or None if there is none."""
    try:
        curve = quiet(qt.frontier, R, nu, points=points, **options)
    except (qt.InfeasibleError, qt.UnboundedError):
        return None
    rules, weight = options["constraints"], options.get("sample_weight")
    means = options.get("expected_returns", np.average(R, axis=0, weights=weight))
    slack = 1e-11 * max(1, np.abs(curve.weights).max())
    for w, risk, mean in zip(curve.weights, curve.risk, curve.mean, strict=True):
        cost = 0 if rules.costs is None else rules.costs @ np.abs(w - rules.previous)
        assert abs(quiet(qt.choquet_risk, R @ w - cost, nu, sample_weight=weight) - risk) <= slack
        assert abs(means @ w - cost - mean) <= slack
    assert (curve.mean >= np.linspace(curve.mean[0], curve.mean[-1], points) - slack).all()
    assert (curve.gap <= slack).all()
    return curve


def check_small_frontier(seed):
    R, nu, options = random_portfolio(seed)
    options = {name: value for name, value in options.items() if not isinstance(value, float)}
    curve = checked_frontier(R, nu, 2 + seed % 11, options)
    status, least = highs_portfolio(R, nu, **options)
    assert (curve is None) == (status != 0), seed
    if curve is None:
        return
    slack, k = 1e-8 * max(1, np.abs(curve.weights).max()), seed // 11 % len(curve.risk)
    assert abs(curve.risk[0] - least) <= slack, seed
    _, best = highs_portfolio(R, nu, min_return=curve.mean[k], **options)
    assert abs(curve.risk[k] - best) <= slack, seed


def tall_problem(seed):
    """Over a million numbers, which is where a frontier is solved on a pool of the scenarios."""
    rng = np.random.default_rng(seed)
    p = int(rng.choice([3, 8, 25]))
    n = 1_100_000 // p
    R = rng.standard_t(4, (n, 1)) * rng.uniform(0, 1.5, p) + rng.standard_t(3, (n, p))
    R = (np.round(R) if seed % 5 == 1 else R + rng.uniform(0, 0.1, p)) / 100
    if seed % 5 == 2:
        R[:, 0] = rng.choice([0, 0.0001])
    if seed % 5 == 3:  # crashes that a sample misses
        R[rng.integers(n, size=6), rng.integers(p, size=6)] = -rng.choice([1, 100])
    if seed % 5 == 4:
        R = R[R[:, 0].argsort()]
    tails = rng.choice([0, 0.01, 0.05, 0.1, 1], 3) if rng.random() < 0.4 else [0.05]
    nu = qt.Distortion.mixture(tails, rng.dirichlet(np.ones(len(tails))))
    rules = qt.Constraints(bounds=[(0, 1), (0, 0.4), (-0.3, 1), (None, None)][rng.integers(4)])
    if rng.random() < 0.3:
        rules = replace(rules, previous=np.full(p, 1 / p), costs=np.full(p, 1e-4), max_turnover=1)
    return np.asfortranarray(R) if seed % 2 else R, nu, {"constraints": rules}


def check_tall_frontier(seed):
    R, nu, options = tall_problem(seed)
    curve = checked_frontier(R, nu, 13, options)
    if curve is None:
        assert list(nu.tails) == [1] * len(nu.tails), seed  # the mean alone can rise for ever
        return
    for k in range(seed % 4, 13, 4):
        alone = quiet(qt.choquet_portfolio, R, nu, min_return=curve.mean[k], **options)
        assert abs(curve.risk[k] - alone.risk) <= 1e-10 * max(1, np.abs(alone.weights).max()), seed
