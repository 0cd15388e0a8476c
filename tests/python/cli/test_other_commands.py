"""optimize, regress and backtest."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from statsmodels.datasets import engel

import quantail as qt


def least_shortfall(returns, bounds, rows=(), limits=()):
    """Rockafellar and Uryasev's programme at level 0.95, by HiGHS."""
    n, p = returns.shape
    tail = np.hstack([-returns, -np.ones((n, 1)), -np.eye(n)])
    extra = [np.r_[row, np.zeros(n + 1)] for row in rows]
    return linprog(
        np.r_[np.zeros(p), 1, np.full(n, 20 / n)],
        np.vstack([tail, *extra]),
        np.r_[np.zeros(n), limits],
        [np.r_[np.ones(p), np.zeros(n + 1)]],
        [1],
        [*bounds, (None, None), *[(0, None)] * n],
    ).fun


@pytest.mark.parametrize(
    ("flags", "bounds", "rows", "limits"),
    [
        ([], [(0, 1)] * 4, [], []),
        (["--max-weight", "30%"], [(0, 0.3)] * 4, [], []),
        (["--min-weight", "none", "--max-weight", "none"], [(None, None)] * 4, [], []),
        (["--min-weight", -0.1, "--bound", "A=0.3:"], [(0.3, 1), *[(-0.1, 1)] * 3], [], []),
        (["--group", "B,C=:0.5"], [(0, 1)] * 4, [[0, 1, 1, 0]], [0.5]),
        (["--exclude", "B"], [(0, 1), (0, 0), (0, 1), (0, 1)], [], []),
        (["--previous", "A=1", "--max-turnover", 0.4], [(0.8, 1), *[(0, 1)] * 3], [], []),
    ],
)
def test_optimize_finds_the_optimum(data, prices, flags, bounds, rows, limits):
    found = data("optimize", "prices.csv", *flags)
    best = least_shortfall(prices.pct_change().dropna().to_numpy(), bounds, rows, limits)
    assert found["risk"] == pytest.approx(best, rel=1e-8)
    assert sum(found["contributions"].values()) == pytest.approx(best, rel=1e-8)
    own, rival = found["portfolios"]["choquet"], found["portfolios"]["markowitz"]
    assert own["es"] == pytest.approx(best, rel=1e-8)
    assert own["es"] <= rival["es"] + 1e-12
    assert rival["volatility"] <= own["volatility"] + 1e-12


def test_optimize_honours_its_aims_and_counts(data, prices):
    means = prices.pct_change().mean()
    target = (means.max() + means.mean()) / 2
    found = data("optimize", "prices.csv", "--target-return", target)["portfolios"]
    assert [found[k]["mean"] for k in ("choquet", "markowitz")] == pytest.approx([target] * 2)
    assert found["equal"]["mean"] == pytest.approx(means.mean())
    back = data("optimize", "prices.csv", "--max-risk", found["choquet"]["es"])
    assert back["portfolios"]["markowitz"]["mean"] == pytest.approx(target, rel=1e-6)
    few = data("optimize", "prices.csv", "--market", "M", "--max-assets", 2, "--from", 2024)
    assert list(few["weights"]) == ["A", "B", "C"]
    assert few["portfolios"]["choquet"]["assets"] == 2


def test_optimize_walks_forward(data, prices):
    found = data("optimize", "prices.csv", "--walk-forward", 400, "--step", 100)["out_of_sample"]
    returns = prices.pct_change().dropna()
    held = pd.concat(
        returns[k : k + 100] @ qt.choquet_portfolio(returns[k - 400 : k]).weights
        for k in (400, 500)
    )
    assert found["portfolios"]["choquet"]["es"] == pytest.approx(-held.nsmallest(10).mean())


@pytest.mark.parametrize("form", ["csv", "json"])
def test_the_output_of_optimize_serves_as_weights(run, data, prices, form):
    Path("w").write_text(run("optimize", "prices.csv", "--format", form).out)
    found = data("report", "prices.csv", "--weights", "w")["portfolio"]["es"]
    assert found == pytest.approx(data("optimize", "prices.csv")["risk"])


def test_regress_reproduces_engel(run, data, prices):
    engel.load_pandas().data.assign(note="text").to_csv("engel.csv", index=False)
    found = data("regress", "engel.csv", "--y", "FoodExp", "--tau", 0.9, "0.1,0.5")
    assert [fit["tau"] for fit in found["fits"]] == [0.1, 0.5, 0.9]
    slopes = [fit["coefficients"]["income"]["estimate"] for fit in found["fits"]]
    assert slopes == pytest.approx([0.40177, 0.56018, 0.68630], abs=1e-5)
    assert found["fits"][1]["coefficients"]["income"]["stderr"] == pytest.approx(0.02828, abs=1e-5)
    assert found["equal_slopes_pvalue"] < 0.001
    assert (
        "the median of foodexp rises by 0.56"
        in run("regress", "engel.csv", "--y", "foodexp", "--tau", 0.5).out
    )


def test_regress_takes_columns_as_they_stand_unless_asked_for_returns(data, prices):
    returns = prices.pct_change().dropna()
    for flags, table in (
        (["--x", "B", "M"], prices),
        (["--x", "B,M", "--kind", "prices"], returns),
        (["--x", "B", "--market", "M"], returns),
    ):
        fit = data("regress", "prices.csv", "--y", "A", *flags, "--tau", 0.3)["fits"][0]
        expected = qt.quantile_regression(table[["B", "M"]], table["A"], 0.3)
        assert fit["objective"] == pytest.approx(expected.objective)


def test_regress_gives_a_fit_that_has_no_standard_errors(run, data, prices):
    Path("line.csv").write_text("x,y\n" + "".join(f"{k},{5 - 2 * k}\n" for k in (3, 1, 4, 9, 2)))
    slope = data("regress", "line.csv", "--y", "y")["fits"][0]["coefficients"]["x"]
    assert (slope["estimate"], slope["stderr"]) == (pytest.approx(-2), None)
    assert "No standard errors" in run("regress", "line.csv", "--y", "y", "--html", "r.html").out


def test_backtest_ranks_by_pinball_loss(data, prices):
    found = data("backtest", "prices.csv", "--window", 200)
    returns = prices["B"].pct_change().dropna()
    limit = returns.rolling(200).apply(lambda x: np.sort(x)[9], raw=True).shift()
    excess = (returns - limit).dropna()
    plain = found["series"]["B"]["historical"]
    assert (plain["tested"], plain["exceptions"]) == (400, (excess < 0).sum())
    assert plain["pinball_loss"] == pytest.approx((excess * (0.05 - (excess < 0))).mean())
    losses = {
        method: np.mean([each[method]["relative_loss"] for each in found["series"].values()])
        for method in found["series"]["B"]
    }
    assert [row["method"] for row in found["ranking"]] == sorted(losses, key=losses.get)
    assert found["best"] == found["ranking"][0]["method"]


def test_backtest_tests_each_series_on_its_own_rows(data, prices):
    prices.iloc[:100, 1] = prices.iloc[:550, 2] = np.nan
    prices.assign(flat=7.0).to_csv("prices.csv")
    found = data("backtest", "prices.csv", "--window", 200, "--method", "filtered", "adaptive")
    tested = {name: methods["filtered"]["tested"] for name, methods in found["series"].items()}
    assert tested == {"A": 400, "B": 300, "M": 400}
    assert list(found["omitted"]) == ["C", "flat"]


def test_backtest_of_a_portfolio_with_a_market(data, prices):
    found = data("backtest", "prices.csv", "--market", "M", "--weights", "equal", "--value", 100)
    assert list(found["series"]) == ["Portfolio"]
    assert len(found["ranking"]) == 7
    same = data("report", "prices.csv", "--market", "M", "--weights", "equal", "--value", 100)
    for key in ("next_var_amount", "exceptions"):
        assert found["series"]["Portfolio"]["adaptive"][key] == same["portfolio"][key]
