from typing import Any


class ReportPlots:
    def __init__(self, study: Any) -> None: ...
    def tail(self) -> Any:
        return []

    forecast = market = tail
