"""The two gambles of Koenker's slides: St Petersburg, and Samuelson's bet."""

import numpy as np
from scipy import optimize, stats

import quantail as qt

NEUTRAL = qt.Distortion.power(1)
PESSIMIST = qt.Distortion.mixture([0.5, 1], [0.5, 0.5])  # half the worse half, half the mean


def fair_price(wealth: float, distortion: qt.Distortion) -> float:
    """The most that a player with log utility pays to win 2**n with chance 2**-n."""
    prizes = 2.0 ** np.arange(1, 80)

    def gain(price: float) -> float:
        outcomes = 1 + (prizes - price) / wealth
        return qt.choquet_utility(outcomes, distortion, utility=np.log, sample_weight=1 / prizes)

    return optimize.brentq(gain, 2, 100)


print("St Petersburg, log utility")
for wealth in (100_000, 1_000):
    print(
        f"  wealth {wealth:>7,}: fair price {fair_price(wealth, NEUTRAL):.4f}, "
        f"or {fair_price(wealth, PESSIMIST):.4f} to a pessimist"
    )

print("Samuelson's bet: win 200 or lose 100 on a coin, valued by the pessimist")
for bets in (1, 100):
    wins = np.arange(bets + 1)
    payoffs, chances = 200 * wins - 100 * (bets - wins), stats.binom.pmf(wins, bets, 0.5)
    value = qt.choquet_utility(payoffs, PESSIMIST, sample_weight=chances)
    odds = 1 / chances[payoffs < 0].sum()
    print(f"  {bets:>3} of them: Choquet value {value:.7f}, a loss 1 time in {odds:.0f}")
print("The slides print 4204.11 for the hundred bets; the value above is the exact sum.")
