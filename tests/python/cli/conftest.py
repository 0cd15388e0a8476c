import json
from typing import NamedTuple

import pytest

import quantail as qt
from quantail.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    """The command, in this process."""

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def data(run):
    """The JSON of a command that must succeed."""

    def call(*arguments):
        outcome = run(*arguments, "--format", "json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out, parse_constant=lambda name: pytest.fail(name))

    return call


@pytest.fixture
def prices(tmp_path, monkeypatch):
    """Prices of A, B, C and M, which are also in prices.csv in the current folder."""
    monkeypatch.chdir(tmp_path)
    returns = qt.simulated_returns()[["Bank", "Gold", "Utility", "Market"]][-601:]
    frame = (100 * (1 + returns).cumprod()).round(4).set_axis(list("ABCM"), axis=1)
    frame.to_csv("prices.csv")
    return frame
