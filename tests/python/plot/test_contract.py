"""What every plot promises: it returns its Axes, keeps names as text, and touches nothing else."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import quantail as qt
from quantail import plot

NAME = r"_$\frac{$ <b>"  # unreadable as mathematics, and hidden from an ordinary legend
RNG = np.random.default_rng(0)
DATES = pd.bdate_range("2020-01-01", periods=400, tz="Asia/Tokyo")
MARKET = pd.Series(0.01 * RNG.standard_normal(400), DATES, name=NAME)
PANEL = pd.DataFrame(0.01 * RNG.standard_normal((400, 3)), DATES, [NAME, "B", "C"])
PANEL = PANEL.add(MARKET, axis=0) + np.array([0.004, 0.002, 0])
X = PANEL[NAME]


def model():
    return qt.SimilarityModel(X, MARKET, alpha=50, decay=0.002)


def named(t):
    return t**0.5


named.__name__ = NAME
PLOTS = {
    "distribution": lambda: (X, 0.8),
    "measures_by_tau": lambda: (X, [0.2, 0.5, 0.8]),
    "quadratic_normal_fit": lambda: (X,),
    "distortion": lambda: ([0.9, qt.Distortion.from_function(named)],),
    "distortion_weights": lambda: ([0.9, qt.Distortion.from_function(named)],),
    "similarity_quantiles": lambda: (model(),),
    "conditional_cdfs": lambda: (model(), [0, 0.01]),
    "similarity_weights": lambda: (model(), 0.01),
    "rolling_var": lambda: (X, qt.rolling_var(PANEL, window=200)),
    "var_by_market_move": lambda: (X, MARKET),
    "joint_tail": lambda: (X, MARKET, 0.9),
    "joint_histogram": lambda: (X, MARKET, 0.9),
    "rankings": lambda: (qt.bivariate_var(PANEL, MARKET, 0.9),),
    "intervals": lambda: (qt.var_interval(PANEL, 0.9),),
    "coefficient": lambda: (qt.quantile_regression(MARKET, X, [0.2, 0.5, 0.8]),),
    "frontier": lambda: (qt.frontier(PANEL, points=5),),
    "frontier_holdings": lambda: (qt.frontier(PANEL, points=5),),
    "holdings": lambda: (qt.choquet_portfolio(PANEL),),
    "portfolio_distributions": lambda: (PANEL, {NAME: qt.choquet_portfolio(PANEL), "B": {"B": 1}}),
}
OPTIONS = {
    "var_by_market_move": {"window": 300, "alpha": 20},
    "frontier": {"portfolios": {NAME: (0.04, 0.001)}},
}


def test_every_plot_is_covered():
    assert sorted(PLOTS) == plot.__all__


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_draws_names_as_text_and_leaves_the_settings(name):
    settings = matplotlib.rcParams.copy()
    ax = Figure().add_subplot(projection="3d" if name == "joint_histogram" else None)
    assert getattr(plot, name)(*PLOTS[name](), ax=ax, **OPTIONS.get(name, {})) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    texts = [text.get_text() for text in ax.findobj(Text)]
    assert any(NAME in text for text in texts)
    assert any("%" in text for text in texts)
    assert ax.figure.axes == [ax]
    assert dict.items(matplotlib.rcParams) == dict.items(settings)


def test_pyplot_is_loaded_only_for_a_new_figure():
    script = """
import sys
import quantail as qt
assert "matplotlib" not in sys.modules
from matplotlib.figure import Figure
qt.plot.distortion(0.9, ax=Figure().add_subplot())
assert "matplotlib.pyplot" not in sys.modules
import matplotlib
matplotlib.use("agg")
assert qt.plot.distortion(0.9).figure.number == 1
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_long_and_unprintable_names_are_tamed(ax):
    plot.holdings({"a\x1b[31m\nb": 0.6, "x" * 500 + " class A": 0.4}, ax=ax)
    first, second = (label.get_text() for label in ax.get_yticklabels())
    assert first == "a [31m b"
    assert second == "x" * 23 + "… class A"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda ax: plot.distortion(0.9, ax=ax.figure), "must be one matplotlib Axes"),
        (lambda ax: plot.joint_histogram(X, MARKET, 0.9, ax=ax), 'with projection="3d"'),
        (lambda ax: plot.distribution(PANEL, ax=ax), "must be one series"),
        (lambda ax: plot.distribution(X.shift(), ax=ax), "nan_policy"),
        (lambda ax: plot.distribution(X, measures=["mode"], ax=ax), "measures must be one of"),
        (lambda ax: plot.distribution(X, sample_weight=X, ax=ax), "negative"),
        (lambda ax: plot.quadratic_normal_fit(X, 3, ax=ax), "with a cdf"),
        (lambda ax: plot.distortion([], ax=ax), "empty"),
        (lambda ax: plot.similarity_quantiles(X, ax=ax), "result of SimilarityModel"),
        (
            lambda ax: plot.similarity_weights(qt.SimilarityModel(X, PANEL, alpha=1), 0, ax=ax),
            "one variable",
        ),
        (lambda ax: plot.rolling_var(X, X * np.nan, ax=ax), "no row has both"),
        (
            lambda ax: plot.rolling_var(X, qt.rolling_var(X, [0.9, 0.8], window=99), ax=ax),
            "several levels",
        ),
        (lambda ax: plot.rankings(PANEL, ax=ax), "left must be one of"),
        (lambda ax: plot.intervals(X, ax=ax), "result of var_interval"),
        (
            lambda ax: plot.coefficient(qt.quantile_regression(MARKET, X), "z", ax=ax),
            "name must be one of",
        ),
        (lambda ax: plot.frontier(X, ax=ax), "result of quantail.frontier"),
        (lambda ax: plot.holdings([0.5, np.nan], ax=ax), "must be a number"),
        (lambda ax: plot.portfolio_distributions(PANEL, {"p": {"Z": 1}}, ax=ax), "unknown labels"),
    ],
)
def test_bad_input_is_named_before_anything_is_drawn(ax, call, words):
    with pytest.raises(qt.InputError, match=words):
        call(ax)
    assert not ax.has_data()
