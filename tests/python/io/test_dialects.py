"""Any mix of the ways to write a table gives its own numbers, or an error that names a flag."""

import csv
import io

import numpy as np
import pandas as pd
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import quantail as qt

HEADERS = [
    ("Date", "Open", "Close", "Volume"),
    ("DATUM", "ERÖFFNUNG", "SCHLUSSKURS", "VOLUMEN"),
    ("", "ZZZ.Open", "ZZZ.Close", "ZZZ.Volume"),
    ("日期", "开盘价", "收盘价", "成交量"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y", "%b %d, %Y"]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    seed=st.integers(0, 99),
    count=st.sampled_from([3, 8, 30]),
    level=st.sampled_from([2, 95, 1000, 45_000]),
    decimals=st.integers(0, 4),
    marks=st.sampled_from(
        [("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")]
    ),
    separator=st.sampled_from(",;\t|"),
    header=st.sampled_from(HEADERS),
    date=st.sampled_from(DATES),
    order=st.permutations(range(4)),
    step=st.sampled_from([1, -1]),
    title=st.sampled_from(["", "Prices, 2024\n\n", "Export\n"]),
    footer=st.sampled_from(["", "\nSource: us\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_right_or_refused(
    seed,
    count,
    level,
    decimals,
    marks,
    separator,
    header,
    date,
    order,
    step,
    title,
    footer,
    encoding,
):
    # With nothing else European about it, such a file is byte for byte one of three decimals.
    european = separator == ";" or date == "%d.%m.%Y" or header[0] == "DATUM"
    assume(european or marks[0] != "." or decimals > 0 or level < 100)
    days = pd.bdate_range("2024-02-01", periods=count)
    walk = np.random.default_rng(seed).normal(0, 0.02, count + 1).cumsum()
    prices = np.round(level * np.exp(walk), decimals if level > 100 else max(decimals, 3))
    spelling = str.maketrans({",": marks[0], ".": marks[1]})
    cells = [f"{price:,.{decimals if level > 100 else max(decimals, 3)}f}" for price in prices]
    cells = [cell.translate(spelling) for cell in cells]
    rows = [(day.strftime(date), cells[k], cells[k + 1], 500 + k % 3) for k, day in enumerate(days)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [row[at] for at in order] for row in [header, *rows[::step]]
    )
    data = (title + text.getvalue() + footer).encode(encoding)
    options = {}
    for _ in range(2):
        try:
            qt.read_prices(io.BytesIO(data), **options)
        except qt.InputError as error:
            if "--decimal" in str(error):
                options["decimal"] = marks[1]
            elif "--dayfirst" in str(error):
                options["dayfirst"] = date.startswith("%d")
    frame = qt.read_prices(io.BytesIO(data), **options)
    assert frame.index.equals(days)
    assert frame.to_numpy().T.tolist() == [prices[1:].tolist()]
