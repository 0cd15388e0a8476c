"""Confidence intervals for risk figures, and the quadratic-normal model."""

from quantail.intervals._distribution import GoodnessOfFit, QuadraticNormal
from quantail.intervals._intervals import es_interval, modile_interval, var_interval
from quantail.intervals._multivariate import MultivariateQuadraticNormal, PortfolioDistribution
from quantail.intervals._result import Interval

__all__ = [
    "GoodnessOfFit",
    "Interval",
    "MultivariateQuadraticNormal",
    "PortfolioDistribution",
    "QuadraticNormal",
    "es_interval",
    "modile_interval",
    "var_interval",
]
