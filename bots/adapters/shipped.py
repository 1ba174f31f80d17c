"""The public way to the bots that come with the package."""

import functools
import logging

from ...common.progress import Progress, reporting_to
from ...games.catalogue import GameSource
from ...strategies.blueprint import Blueprint
from ...strategies.shipped import shipped_blueprint


def pretrained(game: GameSource, *, progress: Progress | None = None) -> Blueprint:
    """The blueprint that comes with qrarena for `holdem`, `holdem-rlcard`, `nolimit` or
    `nolimit-rlcard`. Any agent takes it.

    The first call on a machine builds card tables, in about a minute. That work is reported to
    `progress`, or else each of its steps is logged as a warning.
    """

    @functools.cache
    def warn_once(task: str) -> None:
        logging.getLogger("qrarena").warning("qrarena: %s", task)

    with reporting_to(progress or (lambda task, *_: warn_once(task))):
        return shipped_blueprint(game)
