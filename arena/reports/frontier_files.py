"""A frontier's picture and data, as files."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.destinations import check_destination
from ...common.files import PathLike, write_json
from ...common.text import write_csv

if TYPE_CHECKING:
    from ...solvers.frontiers import Frontier

_JSON, _CSV, _PLOT = "frontier.json", "frontier.csv", "frontier.png"


def check_frontier_folder(folder: PathLike, force: bool = False) -> None:
    for name, kind in ((_JSON, "frontier"), (_CSV, "frontier"), (_PLOT, "picture")):
        check_destination(Path(folder, name), kind, force)


def write_frontier(frontier: Frontier, folder: PathLike, *, force: bool = False) -> None:
    """Write frontier.json, frontier.csv and frontier.png, in place of an earlier frontier's.

    Other files of those names are replaced only with `force`.
    """
    from .drawing import save_figure
    from .plots import frontier_figure

    check_frontier_folder(folder, force)
    document = frontier.to_dict()
    write_json(Path(folder, _JSON), document)
    about = {"units": frontier.units, **frontier.scope.record}
    rows = [asdict(point) | about for point in frontier.points]
    write_csv(Path(folder, _CSV), rows)
    save_figure(frontier_figure(document), Path(folder, _PLOT))
