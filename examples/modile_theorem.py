"""Theorem 1 of Yu, Jiang and Ng, on the density of their Remark 1.

A normal density scaled by 2 tau under zero and by 2 (1 - tau) over it meets the theorem's
condition. Within any distance delta of the modile, gains then stand to losses as 1 - tau to tau,
both in probability and in expected size; and the quantile and the expectile equal the modile.
"""

import numpy as np
import pandas as pd

import quantail as qt

grid = (np.arange(-80_000, 80_000) + 0.5) / 10_000
rows = []
for tau in (0.2, 0.3, 0.5, 0.8):
    density = np.where(grid < 0, tau, 1 - tau) * np.exp(-(grid**2) / 2)
    for delta in (1, 3):
        modile = qt.modile(grid, tau, window=(delta, delta), sample_weight=density)
        distance = grid - modile
        near = density * (abs(distance) <= delta)
        gains, losses = near * (distance > 0), near * (distance < 0)
        rows.append(
            {
                "tau": tau,
                "delta": delta,
                "(1-tau)/tau": (1 - tau) / tau,
                "odds": gains.sum() / losses.sum(),
                "gain/loss": gains @ distance / (losses @ -distance),
                "modile": modile,
                "quantile": qt.quantile(grid, tau, sample_weight=density),
                "expectile": qt.expectile(grid, tau, sample_weight=density),
            }
        )
print((pd.DataFrame(rows).round(3) + 0).to_string(index=False))
