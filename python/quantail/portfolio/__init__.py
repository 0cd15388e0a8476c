"""Portfolios with the least Choquet risk, and what is needed to judge them."""

from quantail.portfolio._choquet import choquet_portfolio, frontier
from quantail.portfolio._constraints import Constraints
from quantail.portfolio._markowitz import markowitz_portfolio
from quantail.portfolio._results import Frontier, Portfolio
from quantail.portfolio._walk_forward import WalkForward, walk_forward

__all__ = [
    "Constraints",
    "Frontier",
    "Portfolio",
    "WalkForward",
    "choquet_portfolio",
    "frontier",
    "markowitz_portfolio",
    "walk_forward",
]
