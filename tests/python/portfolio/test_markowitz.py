import numpy as np
import pytest
from portfolio_lp import assert_feasible, highs_portfolio, random_portfolio
from regression_lp import quiet

import quantail as qt


@pytest.mark.parametrize("rows", [200, 10_001])
def test_the_closed_form_without_bounds(rows):
    R = np.random.default_rng(0).standard_normal((rows, 5)) * [1, 2, 3, 1, 2] / 100
    inverse = np.linalg.solve(np.cov(R.T), np.ones(5))
    found = qt.markowitz_portfolio(R, constraints=qt.Constraints(bounds=(None, None)))
    np.testing.assert_allclose(found.weights, inverse / inverse.sum(), atol=1e-12)
    assert found.risk == pytest.approx((R @ found.weights).std(ddof=1))
    assert found.contributions.sum() == pytest.approx(found.risk)


def test_no_feasible_direction_lowers_the_variance():
    """A convex function is least at w if no feasible point is lower along its gradient there."""
    mean_only, solved = qt.Distortion.mixture([1], [1]), 0
    for seed in range(400):
        R, _, options = random_portfolio(seed)
        options = {k: v for k, v in options.items() if k not in ("max_risk", "return_weight")}
        rules, weight = options["constraints"], options.pop("sample_weight", np.ones(len(R)))
        if len(R) < 2 or rules.costs is not None or any(bound is None for bound in rules.bounds):
            continue
        options.setdefault("expected_returns", np.average(R, axis=0, weights=weight))
        try:
            found = quiet(qt.markowitz_portfolio, R, sample_weight=weight, **options)
        except qt.InfeasibleError:
            assert highs_portfolio(R, mean_only, **options)[0] == 2
            continue
        assert_feasible(found, rules)
        gradient = 100 * np.atleast_2d(np.cov(R.T, aweights=weight, ddof=0)) @ found.weights
        _, lowest = highs_portfolio(-gradient[None], mean_only, **options)
        assert gradient @ found.weights <= lowest + 1e-8, seed
        solved += 1
    assert solved > 60


def test_costs_count_against_the_mean():
    R = np.random.default_rng(1).standard_normal((300, 4)) / 100 + [0, 0.001, 0.002, 0.003]
    rules = qt.Constraints(previous=[1, 0, 0, 0], costs=0.0002)
    found = qt.markowitz_portfolio(R, min_return=0.002, constraints=rules)
    paid = 0.0002 * np.abs(found.weights - [1, 0, 0, 0]).sum()
    assert (found.mean, R.mean(axis=0) @ found.weights - paid) == pytest.approx((0.002, 0.002))


def test_max_assets_is_met_and_its_gap_is_reported():
    R = np.random.default_rng(2).standard_normal((500, 4)) * [1, 5, 1.2, 4] / 100
    with pytest.warns(qt.QuantailWarning, match="not proved optimal"):
        found = qt.markowitz_portfolio(R, constraints=qt.Constraints(max_assets=2))
    assert np.flatnonzero(found.weights).tolist() == [0, 2]
    assert found.risk - found.gap == pytest.approx(qt.markowitz_portfolio(R).risk)
