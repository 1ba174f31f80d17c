"""A blueprint as a table of probabilities, for other programs and for spreadsheets."""

from typing import Any

from ..common.files import stamp
from ..common.text import csv_text
from .strategy import Strategy

FORMAT_VERSION = 1
COLUMNS = ("seat", "infoset", "action", "probability")


def table_json(blueprint: Strategy) -> dict[str, Any]:
    """A strategy table, ready for `json.dump`."""
    about = blueprint.game.record | {"seats": blueprint.table()}
    return stamp("strategy", FORMAT_VERSION) | about


def table_csv(blueprint: Strategy) -> str:
    """A strategy table as CSV text."""
    rows = (
        (seat, infoset, action, probability)
        for seat, table in enumerate(blueprint.table())
        for infoset, row in table.items()
        for action, probability in row.items()
    )
    return csv_text(COLUMNS, rows)
