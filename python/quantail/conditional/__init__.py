"""Risk given the state of the market: similarity quantiles, bivariate VaR, forecasts, backtests."""

from quantail.conditional._backtest import Backtest, backtest
from quantail.conditional._bivariate import (
    BivariateVar,
    bivariate_cdf,
    bivariate_quantile,
    bivariate_var,
    gaussian_beta_var,
)
from quantail.conditional._bivariate_intervals import BivariateIntervals, bivariate_intervals
from quantail.conditional._ranking import ForecastRanking, rank_forecasts
from quantail.conditional._rolling import RollingVar, rolling_var
from quantail.conditional._similarity import SimilarityModel
from quantail.conditional._subperiods import BivariateSubperiods, bivariate_subperiods

__all__ = [
    "Backtest",
    "BivariateIntervals",
    "BivariateSubperiods",
    "BivariateVar",
    "ForecastRanking",
    "RollingVar",
    "SimilarityModel",
    "backtest",
    "bivariate_cdf",
    "bivariate_intervals",
    "bivariate_quantile",
    "bivariate_subperiods",
    "bivariate_var",
    "gaussian_beta_var",
    "rank_forecasts",
    "rolling_var",
]
