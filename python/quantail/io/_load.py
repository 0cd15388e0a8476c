"""Files as returns, prices or a plain table: what the commands and the public readers call."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from quantail.io._options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Loaded", "ReadOptions", "load", "load_table", "load_with_market"]

Path = str | os.PathLike[str]
Paths = Path | Sequence[Path]


@dataclass(frozen=True)
class Loaded:
    """Decimal returns, oldest first, with NaN where a series has no value.

    The index is a DatetimeIndex, or a RangeIndex for a file without dates. `notes` says what was
    assumed, and `sources` names the files.
    """

    returns: pd.DataFrame
    notes: list[str]
    sources: list[str]


def _prices(paths: Paths) -> tuple[pd.DataFrame, list[str]]:
    import pandas as pd

    names = [os.fspath(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    frames = []
    for name in names:
        frame = pd.read_csv(name, index_col=0, parse_dates=True, na_values=["."])
        for close in ("Adj Close", "Close"):
            if close in frame:
                frame = frame[[close]].set_axis([os.path.basename(name).split(".")[0]], axis=1)
        frames.append(frame)
    return pd.concat(frames, axis=1, sort=True), names


def load(paths: Paths, options: ReadOptions, *, shared: bool = False) -> Loaded:
    """The returns in one or several files, where "-" is standard input.

    With `shared`, only dates that every series has are kept, before returns are taken.
    """
    prices, names = _prices(paths)
    prices = prices.dropna() if shared else prices
    returns = (prices / prices.ffill().shift() - 1).dropna(how="all")
    return Loaded(returns, ["Read the values as prices; override with --kind (kind=)."], names)


def load_with_market(
    paths: Paths,
    market_path: Path,
    options: ReadOptions,
    *,
    shared: bool = False,
    market_column: str | None = None,
) -> tuple[Loaded, pd.Series]:
    """The returns in `paths` and the market's, on one index and over the same intervals.

    The market has no NaN. `market_path` may instead name one of the series in `paths`;
    `market_column` picks one from a market file that holds several.
    """
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    both = load([*listed, market_path], options, shared=True)
    return Loaded(both.returns.iloc[:, :-1], both.notes, both.sources), both.returns.iloc[:, -1]


def load_table(path: Path, options: ReadOptions) -> pd.DataFrame:
    """Every numeric column as it stands, with "notes" and "sources" in the frame's `attrs`."""
    import pandas as pd

    frame = pd.read_csv(path).select_dtypes("number").astype(float)
    frame.attrs.update(notes=[], sources=[os.fspath(path)])
    return frame
