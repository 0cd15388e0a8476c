"""The expectile against exact fractions, SciPy and the normal distribution."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import quantail as qt


def exact_expectile(rows, tau):
    """Tries each split of the rows, and keeps the weighted mean that agrees with its split."""
    for edge in sorted({value for value, _ in rows}):
        weights = [weight * (1 - tau if value <= edge else tau) for value, weight in rows]
        t = sum(w * Fraction(value) for w, (value, _) in zip(weights, rows, strict=True))
        t /= sum(weights)
        if all((value <= edge) == (value <= t) for value, _ in rows):
            return t
    raise AssertionError("no split agrees")


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(-20, 20), st.sampled_from([1, 2, 3, 10**9, 10**18])),
        min_size=1,
        max_size=25,
    ),
    st.sampled_from([1e-300, 1e-12, 0.01, 0.25, 0.4999999, 0.5, 0.9, 1 - 1e-12]),
)
def test_against_exact_fractions(rows, tau):
    x, weight = np.array(rows, dtype=float).T
    expected = float(exact_expectile(rows, Fraction(tau)))
    assert qt.expectile(x, tau, sample_weight=weight) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("tau", [1e-7, 0.05, 0.49, 0.9])
@pytest.mark.parametrize("weighted", [False, True])
def test_long_series_solve_the_equation(tau, weighted):
    rng = np.random.default_rng(0)
    x = rng.standard_t(2, 150_001)
    weight = rng.exponential(size=len(x)) ** 8 if weighted else None

    # SciPy's own expectile stops short of the root on the heavy weights at 1e-7.
    def balance(t):
        return np.average(np.where(x > t, tau, 1 - tau) * (x - t), weights=weight)

    expected = optimize.brentq(balance, x.min(), x.max(), xtol=1e-15)
    assert qt.expectile(x, tau, sample_weight=weight) == pytest.approx(expected, rel=1e-10)


def test_scipys_expectile():
    x = np.random.default_rng(0).standard_normal(1000)
    assert qt.expectile(x, 0.05) == pytest.approx(stats.expectile(x, 0.05), rel=1e-12)


def test_the_normal_distribution():
    x = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)
    found = qt.expectile(x, [0.1, 0.2, 0.3, 0.4, 0.5])
    np.testing.assert_allclose(found, [-0.861, -0.549, -0.337, -0.162, 0], atol=1e-3)


def test_a_constant_is_its_own_expectile():
    assert qt.expectile([0.1] * 7, [0.01, 0.5, 0.7]).tolist() == [0.1] * 3
