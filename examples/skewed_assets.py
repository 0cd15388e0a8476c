"""Koenker's experiment: when assets are skewed, the Choquet portfolio beats Markowitz's.

There are two pairs of independent assets. Within a pair the mean and the variance are equal, so
Markowitz cannot tell the two apart; but one has a long tail of losses, and the other of gains.
"""

import numpy as np
import pandas as pd

import quantail as qt

LEVEL = 0.9
rng = np.random.default_rng(0)


def asset(mean: float, volatility: float, skew: int) -> np.ndarray:
    """A chi-squared variable with three degrees of freedom, mirrored if `skew` is -1."""
    draws = skew * rng.chisquare(3, 20_000)
    return mean + volatility * (draws - draws.mean()) / draws.std()


returns = pd.DataFrame(
    {
        "calm, left tail": asset(0.05, 0.02, -1),
        "calm, right tail": asset(0.05, 0.02, 1),
        "bold, left tail": asset(0.09, 0.05, -1),
        "bold, right tail": asset(0.09, 0.05, 1),
    }
)
markowitz = qt.markowitz_portfolio(returns)
its_risk = qt.expected_shortfall(returns @ markowitz.weights, LEVEL)
same_mean = qt.choquet_portfolio(returns, LEVEL, target_return=markowitz.mean)
same_risk = qt.choquet_portfolio(returns, LEVEL, max_risk=its_risk)

weights = pd.DataFrame(
    {"Markowitz": markowitz.weights, "same mean": same_mean.weights, "same risk": same_risk.weights}
)
outcomes = returns @ weights
figures = {"mean": outcomes.mean(), "shortfall": qt.expected_shortfall(outcomes, LEVEL)}
print(pd.concat([weights, pd.DataFrame(figures).T]).round(4))

assert same_mean.risk < its_risk, "at the same mean the Choquet portfolio has less risk"
assert same_risk.mean > markowitz.mean, "at the same risk it earns more"
