"""Price and return files, as data providers and spreadsheets write them."""

from quantail.io._read import read_prices, read_returns

__all__ = ["read_prices", "read_returns"]
