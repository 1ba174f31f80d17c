"""The public names for blueprints and their tables, which live in `strategies`."""

from ..strategies.blueprint import Blueprint, load_blueprint
from ..strategies.tables import import_table, table_csv, table_json

__all__ = ["Blueprint", "import_table", "load_blueprint", "table_csv", "table_json"]
