"""A table of how often each action of a matrix game was chosen."""

import functools
import os
from typing import NamedTuple

from ...common.errors import QrarenaError, check_choice, check_count, located
from ...common.files import PathLike
from ...common.specs import parse_count
from ...games.catalogue import load_game
from ...games.core.game import Game
from .people_table import PARTICIPANT, PeopleTable, plain


class Choices(NamedTuple):
    """One row: how many times a participant, who may be unnamed, chose an action."""

    game: Game
    participant: str
    seat: int
    action: int
    times: int
    #: Whether its table calls the seats 1 and 2, and not 0 and 1.
    from_one: bool


@functools.lru_cache(64)
def _require_matrix(game: Game) -> Game:
    if not game.form.is_matrix:
        raise QrarenaError(f"counts are fitted only in a matrix game, and {game.spec} is not one")
    return game


def read_counts(text: str, path: PathLike, game: Game | None) -> list[Choices]:
    """Read a table of counts. A column `game` overrules the argument, row by row.

    That column has a spec, or the name of a file beside the table.
    """
    named = functools.cache(functools.partial(load_game, beside=os.path.dirname(path)))
    table = PeopleTable(text, path, ["seat", "action", "count"], ["game"], [PARTICIPANT])
    found = []
    for place, row in table.rows():
        [participant] = table.names(place, row)
        with located(place):
            if (played := named(row["game"]) if row["game"] else game) is None:
                raise QrarenaError("no game is named; give --game, or a column `game`")
            seat = table.seat(row)
            actions = _require_matrix(played).form.set_actions(seat, 0)
            typed = plain(row["action"]) if plain(row["action"]) in actions else row["action"]
            action = actions.index(check_choice("action", typed, actions))
            times = check_count("count", parse_count(row["count"]), 0)
            found.append(Choices(played, participant, seat, action, times, table.counts_from_one))
    return found
