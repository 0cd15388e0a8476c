"""Reading a wide file of prices, against pandas alone."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import workloads
from harness import Row, timed

import quantail as qt


def rows() -> Iterator[Row]:
    prices = pd.DataFrame(
        100 * np.exp(np.clip(workloads.market(5000, 500), -0.2, 0.2).cumsum(axis=0)),
        pd.bdate_range("2004-01-01", periods=5000, name="Date"),
        [f"S{k:03}" for k in range(500)],
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        prices.to_csv(path, float_format="%.6f")
        theirs, expected = timed(lambda: pd.read_csv(path, index_col=0, parse_dates=True), 3)
        for work, read, answer in (
            ("read_prices, 5,000 x 500", qt.read_prices, expected),
            ("read_returns, 5,000 x 500", qt.read_returns, (expected / expected.shift() - 1)[1:]),
        ):
            ours, frame = timed(lambda read=read: read(path), 3)
            pd.testing.assert_frame_equal(frame, answer, check_names=False, check_exact=True)
            yield Row(work, ours, "pandas.read_csv", theirs, floor=1 / 1.5, goal=1.0)
