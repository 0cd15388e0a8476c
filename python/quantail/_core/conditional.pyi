from quantail._arguments import Floats
from quantail._runtime import Run

def similarity_fit(
    y: Floats, x: Floats, alpha: Floats, decay: float, sample_weight: Floats, run: Run, /
) -> tuple[object, Floats]: ...
def similarity_quantile(
    model: object, tau: Floats, at: Floats, run: Run, /
) -> tuple[Floats, Floats]: ...
def similarity_shortfall(
    model: object, level: Floats, at: Floats, run: Run, /
) -> tuple[Floats, Floats]: ...
def similarity_mean(model: object, at: Floats, run: Run, /) -> Floats: ...
def similarity_effective_size(model: object, at: Floats, run: Run, /) -> Floats: ...
def similarity_cdf(model: object, z: Floats, at: Floats, run: Run, /) -> Floats: ...
def similarity_weights(model: object, at: Floats, run: Run, /) -> Floats: ...
def similarity_sample(model: object, size: int, at: Floats, seed: int, run: Run, /) -> Floats: ...
def rolling_var(
    returns: Floats,
    level: float,
    window: int,
    method: int,
    market: Floats,
    at: float | None,
    alpha: float | None,
    decay: float | None,
    run: Run,
    /,
) -> tuple[Floats, Floats]: ...
def backtest(
    returns: Floats, var: Floats, es: Floats, level: float, run: Run, /
) -> dict[str, Floats]: ...
def bivariate_var(
    returns: Floats, market: Floats, level: float, sample_weight: Floats, omit: bool, run: Run, /
) -> dict[str, Floats]: ...
def bivariate_cdf(
    returns: Floats,
    market: Floats,
    cutoff: Floats,
    market_cutoff: Floats,
    sample_weight: Floats,
    run: Run,
    /,
) -> Floats: ...
def bivariate_quantile(
    returns: Floats,
    market: Floats,
    tau: Floats,
    market_cutoff: Floats,
    sample_weight: Floats,
    run: Run,
    /,
) -> Floats: ...
def gaussian_beta_var(correlation: float, level: float, /) -> float: ...
def bivariate_block(block: int, rows: int, /) -> int: ...
def bivariate_samples(
    returns: Floats,
    market: Floats,
    sample_weight: Floats,
    level: float,
    statistic: int,
    draws: int,
    block: int,
    seed: int,
    run: Run,
    /,
) -> Floats: ...
def summarise_samples(
    estimate: Floats, samples: Floats, confidence: float, run: Run, /
) -> list[Floats]: ...
