"""Known answers, labels, warnings and errors."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.optimize import LinearConstraint

import quantail as qt


@pytest.fixture
def frame():
    rng = np.random.default_rng(3)
    data = pd.DataFrame(rng.standard_normal((80, 2)), columns=["a", "b"], index=np.arange(80) + 100)
    return data.assign(y=data.a - 2 * data.b + (2 + data.a) * rng.standard_normal(80))


def test_all_dummies_and_an_intercept():
    X = np.repeat(np.eye(3), 3, axis=0)
    with pytest.warns(qt.QuantailWarning, match="collinear"):
        fit = qt.quantile_regression(X, [1, 4, 2, 9, 5, 7, 3, 12, 8])
    assert (fit.objective, fit.unique) == (8, False)
    np.testing.assert_allclose(fit.predict(np.eye(3)), [2, 7, 8])
    assert "No standard errors" in fit.summary()


@pytest.mark.parametrize(("middle", "objective"), [(-1, 0), (19, 6)])
def test_zero_residuals(middle, objective):
    fit = qt.quantile_regression(range(7), [5, 3, 1, middle, -3, -5, -7], 0.3)
    assert (fit.intercept, *fit.coef, fit.objective) == pytest.approx((5, -2, objective), abs=1e-13)
    assert fit.unique


@pytest.mark.parametrize("s", [1e-200, 1e-12, 1e12, 1e200])
def test_the_unit_of_y(s):
    fit = qt.quantile_regression(range(1, 10), s * np.array([2, 7, 3, 9, 6, 14, 8, 11, 19]), 0.7)
    np.testing.assert_allclose([fit.intercept, *fit.coef, fit.objective], [s, 2 * s, 9 * s], 1e-12)


def test_many_optima():
    x, y, weight = [0, 0, 0, 1, 1, 1], [1, 2, 6, 4, 9, 10], [1, 2, 3, 2, 1, 1]
    fit = qt.quantile_regression(x, y, sample_weight=weight)
    assert (fit.objective, fit.unique) == (12, False)


def test_too_few_rows_fit_perfectly_with_a_warning():
    with pytest.warns(qt.QuantailWarning, match="too few rows: 2 cannot determine 4"):
        fit = qt.quantile_regression([[1, 2, 3], [4, 1, 0]], [1, 5])
    np.testing.assert_allclose(fit.residuals, 0, atol=1e-14)


def test_a_collinear_column_is_named(frame):
    with pytest.warns(qt.QuantailWarning, match="'flat' can be written"):
        qt.quantile_regression(frame[["a", "b"]].assign(flat=3.0), frame.y)


def test_names_are_kept_and_matched(frame):
    fit = qt.quantile_regression(frame[["a", "b"]], frame.y[::-1], 0.3)
    plain = qt.quantile_regression(frame[["a", "b"]].to_numpy(), frame.y.to_numpy(), 0.3)
    assert fit.coef.to_dict() == pytest.approx(dict(zip("ab", plain.coef, strict=True)))
    assert fit.dual.index.equals(frame.index)
    pd.testing.assert_series_equal(
        fit.predict(frame[["b", "a"]]), frame.y - fit.residuals, check_names=False
    )
    assert list(fit.inference().stderr.index) == ["intercept", "a", "b"]
    with pytest.raises(qt.InputError, match="lacks 'b'"):
        fit.predict(frame[["a"]])
    other = qt.quantile_regression(pl.from_pandas(frame[["a", "b"]]), frame.y.to_numpy(), 0.3)
    pd.testing.assert_series_equal(other.coef, fit.coef, check_index_type=False)


def test_predictions_do_not_cross(frame):
    taus = [0.9, 0.1, 0.5]
    fit = qt.quantile_regression(frame[["a", "b"]].to_numpy(), frame.y.to_numpy(), taus)
    far = np.array([[-20.0, 0], [5, 1]])
    raw = fit.predict(far, rearrange=False)
    np.testing.assert_allclose(raw, fit.intercept[:, None] + fit.coef @ far.T)
    assert raw[0, 0] < raw[1, 0]
    np.testing.assert_array_equal(fit.predict(far)[[1, 2, 0]], np.sort(raw, axis=0))


def test_constraints_by_name_by_position_and_from_scipy(frame):
    X = frame[["a", "b"]]
    for constraints in [
        [({"b": 1}, 0, None), ({"a": 1, "b": 1}, 1, 1)],
        ([[0, 1], [1, 1]], [0, 1], [None, 1]),
        LinearConstraint([[0, 1], [1, 1]], [0, 1], [np.inf, 1]),
    ]:
        fit = qt.quantile_regression(X, frame.y, constraints=constraints)
        np.testing.assert_allclose(fit.coef, [1, 0], atol=1e-14)
    with pytest.raises(qt.InfeasibleError, match="lower limit of row 0, the upper limit of row 1"):
        qt.quantile_regression(X, frame.y, constraints=[({"a": 1}, 2, 3), ({"a": 1}, 0, 1)])


def test_missing_rows_are_named_or_omitted(frame):
    holed = frame.copy()
    holed.loc[107, "b"] = np.nan
    with pytest.raises(qt.InputError, match=r"row 7 \(107\), column 'b'.*nan_policy"):
        qt.quantile_regression(holed[["a", "b"]], holed.y)
    fit = qt.quantile_regression(holed[["a", "b"]], holed.y, nan_policy="omit")
    rest = frame.drop(107)
    assert fit.objective == qt.quantile_regression(rest[["a", "b"]], rest.y).objective


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("options", [{}, {"l1": 1e9}, {"sample_weight": np.arange(30_000) % 2}])
def test_a_bad_value_cannot_hide_in_tall_data(order, bad, options):
    rng = np.random.default_rng(0)
    X, y = np.array(rng.standard_normal((30_000, 5)), order=order), rng.standard_normal(30_000)
    for row in (0, 12_346, 29_998):
        holed, blank = X.copy(order="K"), y.copy()
        holed[row, 4] = blank[row] = bad
        with pytest.raises(qt.InputError, match=f"X has .* at row {row}, column 4"):
            qt.quantile_regression(holed, y, 0.1, **options)
        with pytest.raises(qt.InputError, match=f"y has .* at position {row}"):
            qt.quantile_regression(X, blank, 0.1, **options)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"y": [1, 2]}, "length 2 but X has length 3"),
        ({"X": [], "y": []}, "empty"),
        ({"tau": 1}, "strictly between 0 and 1"),
        ({"tau": 95}, "did you mean 0.95"),
        ({"l1": -1}, "l1 must not be negative"),
        ({"sample_weight": [1, -1, 1]}, "negative"),
        ({"sample_weight": [0, 0, 0]}, "all zero"),
        ({"constraints": ([1, 1], 0, 1)}, "2 entries but X has 1 columns"),
        ({"constraints": ([1], np.nan, 1)}, "must be a number"),
        ({"X": np.empty((3, 0)), "intercept": False}, "no columns"),
    ],
)
def test_bad_arguments(change, words):
    with pytest.raises(qt.InputError, match=words):
        qt.quantile_regression(**{"X": [1, 2, 3], "y": [2, 1, 4]} | change)


def test_results_print_and_pickle(frame):
    X = frame[["a", "b"]]
    fit = qt.quantile_regression(X, frame.y, [0.25, 0.75])
    others = [qt.composite_regression(X, frame.y, [0.25, 0.75]), qt.quantile_process(X, frame.y)]
    for result in [fit, fit.inference(), fit.test_equal_slopes(), *others]:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "pseudo_r2" in fit.summary()


def test_inference_notices_that_the_data_changed():
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, 100))
    fit = qt.quantile_regression(x, y)
    y *= 2
    with pytest.raises(qt.InputError, match="changed since the fit"):
        fit.inference()
