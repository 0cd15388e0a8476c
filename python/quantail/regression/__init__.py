"""Linear quantile regression, solved exactly."""

from quantail.regression._composite import CompositeFit, composite_regression
from quantail.regression._fit import RegressionFit, quantile_regression
from quantail.regression._inference import RegressionInference, SlopeTest
from quantail.regression._process import QuantileProcess, quantile_process

__all__ = [
    "CompositeFit",
    "QuantileProcess",
    "RegressionFit",
    "RegressionInference",
    "SlopeTest",
    "composite_regression",
    "quantile_process",
    "quantile_regression",
]
