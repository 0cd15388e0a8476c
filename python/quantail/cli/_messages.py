"""Notes, warnings and errors, on standard error."""

import os
import re
import shutil
import sys
import textwrap
from typing import TextIO

from rich.style import Style

from quantail.reporting._text import printable

_COLOURS = {"warning": "yellow", "error": "red"}


def wants_colour(stream: TextIO) -> bool:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    if plain or not stream.isatty():
        return False
    from rich.console import Console

    return not Console(file=stream).legacy_windows


def discard_output() -> None:
    """Python flushes its streams once more as it ends, and would complain of a dead one."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def in_flags(message: str) -> str:
    """The library names an option for both kinds of user. Here the flag alone will do."""
    return re.sub(r"(--[\w-]+(?: [^\s(]+)?) \(\w+=[^()]*\)", r"\1", message)


def tell(kind: str, message: str) -> None:
    """One message: wrapped for a person, but on one line for a log."""
    text = f"{kind}: {printable(in_flags(message))}"
    if sys.stderr.isatty():
        width = min(shutil.get_terminal_size().columns, 100)
        text = textwrap.fill(
            text, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )
    if wants_colour(sys.stderr):
        style = Style(color=_COLOURS[kind], bold=True) if kind in _COLOURS else Style(dim=True)
        text = style.render(f"{kind}:") + text.removeprefix(f"{kind}:")
    print(text, file=sys.stderr, flush=True)
