"""Exact, fast tail risk."""

from importlib import import_module
from typing import Any

from quantail._errors import (
    InfeasibleError,
    InputError,
    QuantailError,
    QuantailWarning,
    UnboundedError,
)
from quantail._runtime import build_info, get_include, get_threads, set_threads

__version__ = "0.1.0"

__all__ = [
    "InfeasibleError",
    "InputError",
    "QuantailError",
    "QuantailWarning",
    "UnboundedError",
    "build_info",
    "get_include",
    "get_threads",
    "set_threads",
]

_TOPICS = ("measures", "conditional", "regression", "portfolio", "intervals", "io", "reporting")


def __getattr__(name: str) -> Any:
    if name in ("plot", "sklearn"):
        return import_module(f"quantail.{name}")
    for topic in () if name.startswith("_") else _TOPICS:
        module = import_module(f"quantail.{topic}")
        if name in module.__all__:
            globals()[name] = getattr(module, name)
            return globals()[name]
    raise AttributeError(f"module 'quantail' has no attribute {name!r}")
