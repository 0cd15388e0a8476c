"""Table 2 of Yu, Jiang and Ng: how close the sample modile comes to the true one."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import quantail as qt

SIZE, RUNS, BATCH = 100_000, 500, 20
TAUS = np.arange(1, 10) / 10
LOG_ODDS = np.log(TAUS / (1 - TAUS))
rng = np.random.default_rng(0)


def study(draw: Callable[..., np.ndarray], h: float, truth: np.ndarray) -> pd.DataFrame:
    batches = [qt.modile(draw((BATCH, SIZE)).T, TAUS, window=(h, h)) for _ in range(RUNS // BATCH)]
    estimates = np.hstack(batches)
    errors = np.abs(estimates - truth[:, None])
    columns = {
        "modile": truth,
        "mean estimate": estimates.mean(axis=1),
        "its sd": estimates.std(axis=1, ddof=1),
        "mean abs error": errors.mean(axis=1),
        "error's sd": errors.std(axis=1, ddof=1),
    }
    return pd.DataFrame(columns, index=pd.Index(TAUS, name="tau")).round(3)


# Each h is the published window of the distribution itself: sd + |mean|, as the skewness is 0.
print("Normal(0, 1). The paper's mean absolute errors run from 0.017 to 0.027.")
print(study(rng.standard_normal, 1, LOG_ODDS / 2))
print("\nLaplace(1, 2). The paper's run from 0.055 to 0.064.")
print(study(lambda shape: rng.laplace(1, 2, shape), 1 + 8**0.5, 1 + LOG_ODDS))
