"""All that is sent to a browser. It is built from what the person's seat may see, and no more."""

import functools
from typing import Any

from ...games.core.game import Game
from ...games.core.rules import END, Rules
from ...strategies.strategy import analysable
from ..interactive.heads_up import HeadsUp

#: A JSON object for the browser.
Payload = dict[str, Any]
_MOST_CELLS = 144


@functools.lru_cache(2)
def _matrix(game: Game, seat: int) -> list[list[str]] | None:
    """Lay out a small matrix game's payoffs under a row of labels. Other games give None."""
    form = game.form
    if form.size > _MOST_CELLS or not form.is_matrix:
        return None
    own, other = (form.payoff_matrix(seat, whose) for whose in (seat, 1 - seat))
    rows = [
        [label, *(f"{a:zg}, {b:zg}" for a, b in zip(ours, theirs, strict=True))]
        for label, ours, theirs in zip(form.set_actions(seat, 0), own, other, strict=True)
    ]
    return [["", *form.set_actions(1 - seat, 0)], *rows]


def table_view(game: Game, state: Any, seat: int, feedback: bool) -> Payload:
    rules = game.rules
    if view := rules.table_view(state, seat, feedback):
        return view
    if cells := _matrix(game, seat):
        return {"kind": "matrix", "cells": cells}
    over = rules.turn(state) == END
    return {"kind": "plain", "text": "" if over else f"You know: {rules.infoset(state)}"}


def action_views(rules: Rules, state: Any) -> list[Payload]:
    """List each legal move, with its button's label and its key.

    Where moves are their own keys, those with longer names are numbered, alike at every turn.
    """
    moves, found = rules.moves(state), []
    numbered = [move for move in rules.actions if len(move) > 1] if rules.keys_are_moves else moves
    digits = dict(zip(numbered, "123456789", strict=False))
    for move in moves:
        key = digits.get(move, "") if move in numbered else move
        found.append({"move": move, "label": rules.label(state, move), "key": key})
    return found


def summary_view(played: HeadsUp) -> Payload:
    from ..analysis.mistakes import NOT_JUDGED, can_judge, costliest_decisions, repeated_mistakes

    strategy, (mean, ci) = played.strategy, played.result()
    result = {"payoffs": list(played.payoffs), "mean": mean, "ci": ci}
    if not can_judge(strategy):
        return result | {"mistakes": None, "caveat": f"{NOT_JUDGED}."}
    mistakes = costliest_decisions(played.logged, strategy, 0)
    return result | {
        "mistakes": [
            {key: getattr(one, key) for key in ("hand", "view", "played", "best", "loss")}
            | {"repeats": repeats}
            for one, repeats in repeated_mistakes(mistakes)
        ],
        "caveat": analysable(strategy, played.game).game.scope.caveat("These costs hold"),
    }
