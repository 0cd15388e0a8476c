"""A document as one HTML file that loads nothing from outside."""

import base64
import io
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jinja2
import matplotlib
import matplotlib.figure
from matplotlib.collections import Collection

from quantail import __version__
from quantail._runtime import Run
from quantail.reporting._document import SIMULATED, Document, Figure, Record, Table
from quantail.reporting._doubts import Doubts
from quantail.reporting._text import printable

_LONG_TABLE = 30  # rows; a longer table goes to the appendix, and only its head stays in place
_HEAD_ROWS = 12
_FIGURE_WIDTH = 5.4  # inches: two fit side by side, and the labels stay legible on a phone
_MANY_MARKS = 400  # beyond this an image of the marks is smaller than their outlines
_drawing = threading.Lock()  # matplotlib's settings belong to the whole process


def as_page(document: Document) -> str:
    appendix: list[dict[str, Any]] = []
    sections = []
    total = sum(len(section.figures) for section in document.sections)
    done = 0
    with Run("Drawing the page") as run:
        for section in document.sections:
            figures = []
            for figure in section.figures:
                figures.append(_drawn(figure))
                done += 1
                run.advance(done, total)
            tables = [_placed(table, section.title, appendix) for table in section.tables]
            sections.append({"section": section, "tables": tables, "figures": figures})
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("quantail.reporting"),
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template("page.html").render(
        document=document,
        basis=document.basis,
        sections=sections,
        appendix=appendix,
        simulated=SIMULATED,
        version=__version__,
    )


def _placed(table: Table, title: str, appendix: list[dict[str, Any]]) -> dict[str, Any]:
    if len(table.rows) <= _LONG_TABLE:
        return _laid_out(table)
    anchor = f"table-{len(appendix) + 1}"
    whole = replace(table, title=": ".join(filter(None, [title, table.title])), note="")
    appendix.append(_laid_out(whole) | {"anchor": anchor})
    rows = [row for row in table.rows if not row.get("total")]
    which = f"The first {_HEAD_ROWS}"
    if key := table.rank_by:
        rows.sort(key=lambda row: (row.get(key) is None, -(row.get(key) or 0)))
        heading = next(column.heading for column in table.columns if column.key == key)
        which = f"The top {_HEAD_ROWS} by {heading}"
    head = [row for row in table.rows if row.get("total")] + rows[:_HEAD_ROWS]
    more = {"anchor": anchor, "text": f"{which}, of {len(rows):,}."}
    return _laid_out(replace(table, rows=head)) | {"more": more}


def _laid_out(table: Table) -> dict[str, Any]:
    columns = [
        zip(
            column.cells(table.rows),
            _bars(table.rows, column.key) if column.bar else [None] * len(table.rows),
            strict=True,
        )
        for column in table.columns
    ]
    rows = [
        {"total": bool(row.get("total")), "cells": cells}
        for row, cells in zip(table.rows, zip(*columns, strict=True), strict=True)
    ]
    return {"table": table, "rows": rows, "more": None}


def _bars(rows: Sequence[Record], key: str) -> list[int]:
    """Each value in hundredths of the largest."""
    values = [row.get(key) or 0.0 for row in rows]
    largest = max(map(abs, values)) or 1.0
    return [round(100 * value / largest) for value in values]


def _drawn(figure: Figure) -> dict[str, Any]:
    """The figure as an image of its own, so that nothing in it can act on the page."""
    doubts = Doubts()
    svg = io.BytesIO()
    settings: Any = {"svg.hashsalt": "quantail", "svg.fonttype": "none", "svg.image_inline": True}
    with _drawing, matplotlib.rc_context(settings), doubts.attempt("figure"):
        # The browser sets the text, and has letters that matplotlib's own font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = matplotlib.figure.Figure((_FIGURE_WIDTH, figure.height), layout="constrained")
        figure.draw(canvas.add_subplot())
        found: list[Any] = canvas.findobj(Collection)
        for marks in found:
            sizes = (len(marks.get_offsets()), sum(len(path) for path in marks.get_paths()))
            marks.set_rasterized(max(sizes) > _MANY_MARKS)
        canvas.savefig(svg, format="svg", dpi=170, metadata={"Date": None})
    return {
        "caption": figure.caption,
        "image": base64.b64encode(svg.getvalue()).decode(),
        "refusal": doubts.omitted.get("figure"),
    }
