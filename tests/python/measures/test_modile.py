"""The modile against brute force and the closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import quantail as qt

TAUS = np.arange(1, 10) / 10
RETURNS = 0.01 * np.random.default_rng(4).standard_t(4, 3000)
quiet = pytest.mark.filterwarnings("ignore::quantail.QuantailWarning")


def brute_force(x, weight, tenths, h1, h2):
    """For whole numbers: the loss at every half step, and the middle of its first lowest run."""
    grid = np.arange(2 * (x.min() - h2) - 1, 2 * (x.max() + h1) + 2)[:, None] / 2
    loss = tenths * (x > grid + h2) @ weight + (10 - tenths) * (x < grid - h1) @ weight
    first = int(loss.argmin())
    last = first + int((loss[first:] != loss[first]).argmax()) - 1
    return Fraction(grid[first, 0] + grid[last, 0]) / 2


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.tuples(st.integers(-15, 15), st.integers(0, 9)), max_size=40),
    st.integers(1, 4),
    st.integers(1, 4),
)
@quiet
def test_against_brute_force(rows, h1, h2):
    x, weight = np.array([*rows, (0, 1)]).T
    expected = [brute_force(x, weight, tenths, h1, h2) for tenths in range(1, 10)]
    assert qt.modile(x, TAUS, window=(h1, h2), sample_weight=weight / 7).tolist() == expected
    assert qt.modile(np.repeat(x, weight), TAUS, window=(h1, h2)).tolist() == expected


@pytest.mark.parametrize("shape", ["bell", "two peaks", "flat"])
@quiet
def test_skipping_blocks_loses_no_minimum(shape):
    rng = np.random.default_rng(1)
    x = {
        "bell": rng.normal(0, 60, 2000),
        "two peaks": rng.normal(0, 30, 2000) + rng.choice([-200, 200], 2000),
        "flat": np.arange(2000) // 4,
    }[shape].round()
    expected = [brute_force(x, np.ones(2000), tenths, 25, 40) for tenths in range(1, 10)]
    assert qt.modile(x, TAUS, window=(25, 40)).tolist() == expected


LONG_SERIES = {
    "heavy tails": lambda rng, n: rng.standard_t(4, n),
    "skewed": lambda rng, n: rng.exponential(size=n),
    "flat": lambda rng, n: rng.uniform(-3, 3, n),
    "ties": lambda rng, n: np.round(rng.standard_normal(n), 2),
    "two peaks": lambda rng, n: rng.standard_normal(n) + 9 * (np.arange(n) % 2),
    "far from zero": lambda rng, n: 1e6 + rng.standard_normal(n),
    "an outlier": lambda rng, n: np.r_[rng.standard_normal(n - 1), 3000],
}


@quiet
@pytest.mark.parametrize("kind", LONG_SERIES)
@pytest.mark.parametrize(("h1", "h2"), [(1, 1), (0.1, 0.3), (0.1, 0.1), (2.5, 0.5)])
def test_a_long_series_agrees_with_a_full_sort(kind, h1, h2):
    x = LONG_SERIES[kind](np.random.default_rng(5), 150_000)
    ordered = np.sort(x)
    under, over = np.searchsorted(ordered + h1, ordered - h2), np.arange(len(x))[::-1]
    for k in (1, 30, 50, 80, 99):
        last = np.argmin(k * over + (100 - k) * under)
        expected = (ordered[under[last]] + ordered[last]) / 2 + (h1 - h2) / 2
        assert qt.modile(x, k / 100, window=(h1, h2)) == expected


def test_the_least_loss_can_hold_at_a_single_point():
    assert qt.modile([0, 2, 10], 0.5, window=(1, 1)) == 1


@pytest.mark.parametrize(
    ("law", "window", "expected"),
    [
        (
            stats.norm(),
            (1, 1),
            [-1.0986, -0.6931, -0.4236, -0.2027, 0, 0.2027, 0.4236, 0.6931, 1.0986],
        ),
        (
            stats.laplace(1, 2),
            (3.828, 3.828),
            [-1.1972, -0.3863, 0.1527, 0.5945, 1, 1.4055, 1.8473, 2.3863, 3.1972],
        ),
        (
            stats.gamma(8, scale=1 / 7),
            (0.83981, 2.25402),
            [0.9458, 0.9593, 0.9693, 0.9781, 0.9867, 0.9959, 1.0066, 1.0208, 1.0445],
        ),
    ],
)
def test_closed_forms(law, window, expected):
    grid = np.arange(-40, 40, 1e-4) if law.support()[0] < 0 else np.arange(0, 9, 1e-5)
    for chosen in (window, "published"):
        found = qt.modile(grid, TAUS, window=chosen, sample_weight=law.pdf(grid))
        np.testing.assert_allclose(found, expected, atol=3e-4)


def test_the_named_windows():
    x = 100 * RETURNS + 0.5
    sd, skew = x.std(), stats.skew(x)
    h = sd * (1 + abs(skew))
    np.testing.assert_allclose(qt.modile(x, TAUS), qt.modile(x, TAUS, window=(h, h)))
    paper = (sd + abs(x.mean() - skew), sd + abs(x.mean() + skew))
    found = qt.modile(x, TAUS, window="published")
    np.testing.assert_allclose(found, qt.modile(x, TAUS, window=paper))
    np.testing.assert_allclose(qt.modile(x, TAUS), 100 * qt.modile(RETURNS, TAUS) + 0.5)


def test_the_published_window_on_decimal_returns_warns():
    skewed = RETURNS - 10 * RETURNS**2
    with pytest.warns(qt.QuantailWarning, match="depends on the unit"):
        assert len(set(qt.modile(skewed, TAUS, window="published"))) == 1


@pytest.mark.parametrize("tau", [0.001, 0.999])
def test_a_jump_to_the_extreme_warns(tau):
    with pytest.warns(qt.QuantailWarning, match=f"tau {tau} has jumped"):
        qt.modile(RETURNS, [0.4, tau])


@pytest.mark.parametrize("x", [[0.3], [0.3] * 9])
def test_a_constant_is_its_own_modile(x):
    assert qt.modile(x, [0.1, 0.5, 0.9]).tolist() == [0.3] * 3


@pytest.mark.parametrize("window", [1, "paper", (1,), (0, 1), (1, -1), (1, np.inf), ("a", 1)])
def test_bad_windows(window):
    with pytest.raises(qt.InputError, match="window"):
        qt.modile(RETURNS, 0.5, window=window)
