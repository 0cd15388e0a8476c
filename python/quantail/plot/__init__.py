"""Plots. Each draws on `ax`, or on a new pyplot figure, and returns the Axes.

Returns are decimal fractions, and axes show them in percent. For other data pass `percent=False`.
"""

from quantail.plot._distortion import distortion, distortion_weights
from quantail.plot._distribution import distribution, measures_by_tau, quadratic_normal_fit
from quantail.plot._joint import joint_histogram, joint_tail, rankings
from quantail.plot._portfolio import frontier, frontier_holdings, holdings, portfolio_distributions
from quantail.plot._rolling import rolling_var, var_by_market_move
from quantail.plot._similarity import conditional_cdfs, similarity_quantiles, similarity_weights
from quantail.plot._uncertainty import coefficient, intervals

__all__ = [
    "coefficient",
    "conditional_cdfs",
    "distortion",
    "distortion_weights",
    "distribution",
    "frontier",
    "frontier_holdings",
    "holdings",
    "intervals",
    "joint_histogram",
    "joint_tail",
    "measures_by_tau",
    "portfolio_distributions",
    "quadratic_normal_fit",
    "rankings",
    "rolling_var",
    "similarity_quantiles",
    "similarity_weights",
    "var_by_market_move",
]
