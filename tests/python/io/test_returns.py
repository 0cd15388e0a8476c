import pickle

import numpy as np
import pandas as pd
import pytest

import quantail as qt
from quantail.io._load import ReadOptions, load, load_table, load_with_market

NOISE = np.random.default_rng(0).standard_t(5, 300)


def table(values, heading="Close", freq="B"):
    days = pd.date_range("2020-01-01", periods=len(values), freq=freq)
    lines = (f"{day:%Y-%m-%d},{value}\n" for day, value in zip(days, values, strict=True))
    return f"Date,{heading}\n" + "".join(lines)


def dated(heading, values):
    return f"Date,{heading}\n" + "".join(f"2024-01-{d:02},{v}\n" for d, v in values.items())


def only(frame):
    assert frame.shape[1] == 1
    return frame.iloc[:, 0].tolist()


@pytest.mark.parametrize("with_dates", [True, False])
def test_one_return_spans_a_gap(write, with_dates):
    prices = [50, 40, "", "", 44, 33, 36.3]
    text = table(prices) if with_dates else "\n".join(map(str, ["Close", *prices]))
    frame = qt.read_returns(write(text))
    assert only(frame) == pytest.approx([-0.2, 0.1, -0.25, 0.1])
    assert -np.sort(only(frame))[:2].mean() == pytest.approx(0.225)
    assert any("spans each gap" in note for note in frame.attrs["notes"])


def test_headings_tell_prices_from_returns_whatever_their_size(write):
    prices, returns = [0.8, 0.84, 0.63, 0.693, 0.6237], [0.1, 1.4, 0.05, 0.3]
    assert only(qt.read_returns(write(table(prices)))) == pytest.approx([0.05, -0.25, 0.1, -0.1])
    assert only(qt.read_returns(write(table(returns, "return")))) == returns
    for values in (prices, returns):
        with pytest.raises(qt.InputError, match=r"--kind prices \(kind='prices'\)"):
            qt.read_returns(write(table(values, "X")))
    assert only(qt.read_returns(write(table(returns, "X")), kind="returns")) == returns
    assert only(qt.read_prices(write(table(prices, "X")))) == prices


def test_a_header_of_three_rows(write):
    text = "Price,Close,High,Low,Open,Volume\nTicker,ZZZ,ZZZ,ZZZ,ZZZ,ZZZ\nDate,,,,,\n" + "".join(
        f"2024-01-0{k + 2},{close},23,16,20,100\n" for k, close in enumerate([20, 22, 16.5, 19.8])
    )
    assert qt.read_returns(write(text)).to_dict("list") == {"ZZZ": pytest.approx([0.1, -0.25, 0.2])}


def test_two_exchanges_midnights_join_by_local_date(write):
    paths = [
        write(
            "Date,Close\n" + "".join(f"2024-06-1{k} 00:00:00{zone},1{k}\n" for k in range(4)), name
        )
        for zone, name in (("+09:00", "tokyo.csv"), ("-04:00", "york.csv"))
    ]
    frame = qt.read_prices(paths)
    assert frame.to_dict("list") == {"tokyo": [10, 11, 12, 13], "york": [10, 11, 12, 13]}
    assert frame.index.equals(pd.date_range("2024-06-10", periods=4))


@pytest.mark.parametrize(
    ("values", "heading", "freq", "expected"),
    [
        (NOISE / 100, "X", "B", NOISE / 100),
        (NOISE, "X", "B", NOISE / 100),
        (np.clip(NOISE / 3, -0.9, 0.9), "bonds", "B", np.clip(NOISE / 3, -0.9, 0.9) / 100),
        (NOISE / 30, "X", "MS", NOISE / 30),
        (NOISE / 100, "pct_change", "B", NOISE / 100),
        (NOISE / 100, "60% equities", "B", NOISE / 100),
        ([0.5, -0.2], "Return (%)", "B", [0.005, -0.002]),
        (["0.5%", "0", "0.2 %"], "X", "B", [0.005, 0, 0.002]),
        (NOISE * 100, "Return (bps)", "B", NOISE / 100),
        (NOISE / 100, "log_return", "B", np.expm1(NOISE / 100)),
        (1e-5 * np.cumprod(1 + NOISE / 30), "coin", "B", NOISE[1:] / 30),
        (900 * np.cumprod(1 + NOISE / 99), "Total Return Index", "B", NOISE[1:] / 99),
    ],
)
def test_kinds_are_inferred(write, values, heading, freq, expected):
    frame = qt.read_returns(write(table(values, heading, freq)))
    assert only(frame) == pytest.approx(list(expected), abs=1e-14)


@pytest.mark.parametrize(
    ("values", "heading", "message"),
    [
        ([0.5, -0.3, 0.8, -0.6], "X", "decimal or in percent"),
        (NOISE / 100, "Close", "headed as prices"),
        (100 + NOISE.cumsum(), "Total Return", "headed as returns"),
        (np.sin(np.arange(300) / 30), "spread", "prices or returns"),
        (NOISE * 5000, "desk", "like profits"),
    ],
)
def test_an_unclear_kind_needs_the_flag(write, values, heading, message):
    with pytest.raises(qt.InputError, match=f"{message}.*--kind"):
        qt.read_returns(write(table(values, heading)))


def test_prices_beside_returns(write):
    cells = [f"{100 + k + r},{r / 100}" for k, r in enumerate(NOISE[:40])]
    with pytest.raises(qt.InputError, match="'A' looks like prices, but 'B' like returns"):
        qt.read_returns(write(table(cells, "A,B")))
    path = write(table(cells, "Close,Return"))
    assert len(qt.read_returns(path)) == 39
    assert only(qt.read_returns(path, kind="returns")) == list(NOISE[:40] / 100)


def test_a_total_return_is_preferred_to_an_unadjusted_price(write):
    path = write(table(["-20.5,0.01", "10.1,-0.02", "10.2,0.03"], "PRC,RET"))
    assert only(qt.read_returns(path)) == [0.01, -0.02, 0.03]


def test_read_prices_refuses_returns(write):
    with pytest.raises(qt.InputError, match="use read_returns"):
        qt.read_prices(write(table(NOISE, "X")))


def test_log_returns(write):
    assert only(qt.read_returns(write(table([10, 11])), log=True)) == pytest.approx([np.log(1.1)])
    percent = qt.read_returns(write(table([10, -20], "X")), kind="percent", log=True)
    assert only(percent) == pytest.approx(np.log([1.1, 0.8]))
    with pytest.raises(qt.InputError, match="2020-01-02, which has no log return"):
        qt.read_returns(write(table([0.1, -1], "X")), kind="returns", log=True)


@pytest.mark.parametrize(
    ("values", "heading", "freq", "message"),
    [
        ([100, 101, 50.7, 51, 50.5], "Close", "B", r"split.*2020-01-03 \(-50%\)"),
        ([100, 101, 67.4, 68, 67.5], "Close", "B", r"split.*2020-01-03 \(-33%\)"),
        ([10, 10.1, 1012, 1020, 1015], "Close", "B", "change of unit"),
        ([10, 11, 11, 11, 11, 11, 12], "Close", "B", r"stale.*2020-01-02 \(5 rows\)"),
        ([0.01, -0.01, 0, 0, 0, 0, 0], "return", "B", r"stale.*2020-01-03 \(5 rows\)"),
        ([10, 11, 12, 12, 12, 13, 14, 15, 16, 17, 17, 17], "Close", "D", "weekends"),
        ([10, 11, *[""] * 60, 12], "Close", "B", "long gap"),
        ([0.01, -0.02, -66, 0.01, 0.02], "return", "B", "below -100%"),
        ([*NOISE, -99], "X", "B", "far beyond the others"),
        (1 + NOISE / 100, "X", "B", "gross returns"),
        (NOISE / 100, "Return %", "B", "small enough to be decimal"),
        ([f"{4 + x / 99:.4f}%" for x in NOISE.cumsum()], "X", "B", "like a yield"),
    ],
)
def test_doubts(write, values, heading, freq, message):
    with pytest.warns(qt.QuantailWarning, match=message):
        qt.read_returns(write(table(values, heading, freq)))


@pytest.mark.parametrize("price", [0, -37])
def test_a_price_at_or_below_zero_stands_but_has_no_return(write, price):
    path = write(table([20, 18, price, 19.8]))
    with pytest.warns(qt.QuantailWarning, match="at or below zero.*2020-01-03"):
        assert only(qt.read_prices(path)) == [20, 18, price, 19.8]
    with pytest.warns(qt.QuantailWarning, match="at or below zero"):
        assert only(qt.read_returns(path)) == pytest.approx([-0.1, 0.1])


def test_a_mistyped_year_warns(write):
    with pytest.warns(qt.QuantailWarning, match="jump from 2020-01-07 to 2002|jump from 2002"):
        qt.read_returns(write(table(range(10, 16)).replace("2020-01-03", "2002-01-03")))


def test_one_price_has_no_return(write):
    with pytest.raises(qt.InputError, match="needs two prices"):
        qt.read_returns(write(table([10])))


@pytest.fixture
def holidays(write):
    return [
        write(dated("Close", {2: 100, 3: 110, 4: 121, 8: 99}), "a.csv"),
        write(dated("Close", {2: 50, 4: 55, 5: 60, 8: 66}), "b.csv"),
    ]


def test_each_series_keeps_its_own_dates(holidays):
    frame = qt.read_returns(holidays)
    assert frame.index.day.tolist() == [3, 4, 5, 8]
    expected = [[0.1, np.nan], [0.1, 0.1], [np.nan, 5 / 55], [-22 / 121, 0.1]]
    np.testing.assert_allclose(frame, expected)
    assert pickle.loads(pickle.dumps(frame)).attrs["sources"] == [*map(str, holidays)]


def test_shared_dates_are_found_before_returns_are_taken(holidays):
    frame = qt.read_returns(holidays, shared=True)
    assert frame.index.day.tolist() == [4, 8]
    np.testing.assert_allclose(frame, [[0.21, 0.1], [-22 / 121, 0.2]])
    loaded, market = load_with_market(holidays[0], holidays[1], ReadOptions())
    np.testing.assert_array_equal(np.column_stack([loaded.returns, market]), frame)
    assert (market.name, loaded.sources) == ("b", [*map(str, holidays)])


def test_given_returns_compound_over_the_other_files_holidays(write, holidays):
    given = write(dated("return", {3: 0.1, 4: 0.1, 5: -0.1, 8: 0.2}), "r.csv")
    frame = load([holidays[0], given], ReadOptions(), shared=True).returns
    np.testing.assert_allclose(frame, [[0.1, 0.1], [0.1, 0.1], [-22 / 121, 0.08]])


def test_a_market_beside_a_series_with_a_gap(write):
    cells = {2: "10,20,100", 3: "11,,110", 4: "12.1,22,99", 5: "11,24.2,99.99"}
    path = write(dated("A,B,M", cells))
    loaded, market = load_with_market(path, "M", ReadOptions())
    np.testing.assert_allclose(market, [0.1, -0.1, 0.01])
    np.testing.assert_allclose(loaded.returns["B"], [np.nan, np.nan, 0.1])
    with pytest.raises(qt.InputError, match="--market-column"):
        load_with_market(path, path, ReadOptions())
    loaded, again = load_with_market(path, path, ReadOptions(column="A"), market_column="M")
    assert list(loaded.returns) == ["A"]
    assert again.equals(market)


def test_joins_that_cannot_work(write):
    early, late = write(dated("A", {2: 10, 3: 11}), "a.csv"), write(dated("B", {8: 10, 9: 11}))
    with pytest.raises(qt.InputError, match="share no date: 'A' runs from 2024-01-02"):
        qt.read_returns([early, late], shared=True)
    with pytest.raises(qt.InputError, match="no dates in"):
        qt.read_returns([early, write("B\n10\n11\n")])
    with pytest.warns(qt.QuantailWarning, match="how often"):
        qt.read_returns([write(table(range(10, 20), f, f), f) for f in ("B", "MS")])


def test_names_stay_distinct(write):
    paths = [write(dated("A", {2: 10, 3: 11}), name) for name in ("x.csv", "y.csv", "z/y.csv")]
    assert list(qt.read_prices(paths)) == ["A (x)", "A (y)", "A (y) (2)"]
    with pytest.warns(qt.QuantailWarning, match="more than one series is called 'A'"):
        assert list(qt.read_prices(write(dated("A,A", {2: "1,2"})))) == ["A", "A (2)"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y,x\n1,2\n3,\n-5,6\n", {"y": [1, 3, -5], "x": [2, 0, 6]}),
        ('"","y","x"\n"1",4,2\n"2",3,7\n', {"y": [4, 3], "x": [2, 7]}),
        (
            "year,close,low,city\n2001,4,2,a\n2002,3,7,b\n",
            {"year": [2001, 2002], "close": [4, 3], "low": [2, 7]},
        ),
        ("y x\n1.5 2\n3 4\n", {"y": [1.5, 3], "x": [2, 4]}),
        ("y;x\n1,5;2\n3;4\n", {"y": [1.5, 3], "x": [2, 4]}),
        ("y,x\n1,5\n3,4\n", {"y": [1, 3], "x": [5, 4]}),
        ("y\n1,5\n3,4\n", {"y": [1.5, 3.4]}),
        ("0,1\n1.5,2\n3,4\n", {"0": [1.5, 3], "1": [2, 4]}),
        ("y,x\n,2\n3,4\n5,6\n", {"y": [0, 3, 5], "x": [2, 4, 6]}),
        ("1.5,2\n3,4\n", {"column 1": [1.5, 3], "column 2": [2, 4]}),
        ("date,y\n2024-01-03,1\n2024-01-02,2\n2024-01-03,3\n", {"y": [2, 1, 3]}),
    ],
)
def test_plain_tables(write, text, expected):
    assert load_table(write(text), ReadOptions()).fillna(0).to_dict("list") == expected
