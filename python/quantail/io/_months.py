"""The fact sheet's layout: a row for each year and a column for each month."""

import re

from quantail.io._grid import Grid
from quantail.io._stamps import month_number

_SEARCHED_ROWS = 20


def unfolded_months(grid: Grid) -> Grid | None:
    """A grid of one row a month, or None if the table has another layout."""
    for index in range(min(len(grid), _SEARCHED_ROWS)):
        row = grid.row(index)
        if len(row) > 30:
            return None
        months = [month_number(cell) for cell in row]
        if [month for month in months if month] == list(range(1, 13)):
            break
    else:
        return None
    first = months.index(1)
    cells: list[list[str]] = [["Date", ""]]
    numbers = [grid.number(index)]
    for below in range(index + 1, len(grid)):
        row = grid.row(below)
        if len(row) < first + 2:
            continue
        year = next((cell for cell in row[:first] if re.fullmatch("[12][0-9]{3}", cell)), "")
        for month, cell in zip(months, row, strict=False):
            if month and cell:
                cells.append([f"{year}-{month:02}" if year else row[0], cell])
                numbers.append(grid.number(below))
    if len(cells) == 1 or not any(re.match("[0-9]{4}-[0-9]{2}$", row[0]) for row in cells):
        return None
    unfolded = Grid(cells, grid.unit, numbers)
    unfolded.separator = grid.separator
    return unfolded
