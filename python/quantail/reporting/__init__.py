"""Reports: figures gathered into tables, sentences and a page."""

from quantail.reporting._report import Report, report
from quantail.reporting._sample import simulated_returns

__all__ = ["Report", "report", "simulated_returns"]
