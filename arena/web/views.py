"""All that is sent to a browser. It is built from what the person's seat may see, and no more."""

import functools
from typing import Any

from ...common.wording import only_within
from ...games.core.game import Game
from ...games.core.rules import END, Rules
from ...games.goofspiel.rules import Goofspiel, outcome
from ...games.poker.limit import LimitPoker
from ...players.core.translation import sighted
from ..interactive.heads_up import HeadsUp

View = dict[str, Any]
_MOST_CELLS = 144


def _poker(rules: LimitPoker, state: Any, seat: int) -> View:
    cards, line = state
    at, unit, betting = rules.lines[line], rules.structure.chips_per_unit, []
    shown = at.seat == END and at.folded is None
    for stage, actions in enumerate(line.split("/")):
        start = len("/".join([*line.split("/")[:stage], ""]))
        lines = [line[: start + k] for k in range(len(actions))]
        betting.append(
            [
                {"own": rules.lines[before].seat == seat, "word": rules.action_word(before, action)}
                for before, action in zip(lines, actions, strict=True)
            ]
        )
    board = cards[rules.dealt[0] :]
    return {
        "kind": "poker",
        "own": rules.seen(cards, seat)[0],
        "other": rules.seen(cards, 1 - seat)[0] if shown else [None] * rules.deck.hole,
        "board": [*board, *[None] * (rules.deck.shown[-1] - len(board))],
        "stakes": [at.stakes[seat] / unit, at.stakes[1 - seat] / unit],
        "betting": betting,
    }


def _goofspiel(rules: Goofspiel, state: Any, seat: int, feedback: bool) -> View:
    """Who took each prize is shown even without `feedback`, as the rules let a player know it."""
    rounds = [
        {"own": own, "other": other if rules.open_bids else None, "result": outcome(own, other)}
        for own, other in rules.rounds(state, seat)
    ]
    lead = rules.payoffs(state)[seat] if feedback else None
    return {"kind": "goofspiel", "prizes": rules.prizes, "rounds": rounds, "lead": lead}


@functools.lru_cache(2)
def _matrix(game: Game, seat: int) -> list[list[str]] | None:
    """A small matrix game's payoffs, under a row of labels."""
    form = game.form
    if form.size > _MOST_CELLS or not form.is_matrix:
        return None
    own, other = (form.payoff_matrix(seat, whose) for whose in (seat, 1 - seat))
    rows = [
        [label, *(f"{a:zg}, {b:zg}" for a, b in zip(ours, theirs, strict=True))]
        for label, ours, theirs in zip(form.set_actions(seat, 0), own, other, strict=True)
    ]
    return [["", *form.set_actions(1 - seat, 0)], *rows]


def table_view(game: Game, state: Any, seat: int, feedback: bool) -> View:
    rules = game.rules
    if isinstance(rules, LimitPoker):
        return _poker(rules, state, seat)
    if isinstance(rules, Goofspiel):
        return _goofspiel(rules, state, seat, feedback)
    if cells := _matrix(game, seat):
        return {"kind": "matrix", "cells": cells}
    over = rules.turn(state) == END
    return {"kind": "plain", "text": "" if over else f"You know: {rules.infoset(state)}"}


def action_views(rules: Rules, state: Any) -> list[View]:
    """Each legal move, with its button's label and its key."""
    costs, found = rules.costs(state), []
    for place, move in enumerate(rules.moves(state), 1):
        cost = f" {costs[move]:g}" if costs.get(move) else ""
        own_key = isinstance(rules, LimitPoker | Goofspiel)
        key = move if own_key else str(place) if place < 10 else ""
        found.append({"move": move, "label": rules.word(state, move) + cost, "key": key})
    return found


def summary_view(played: HeadsUp) -> View:
    from ..analysis.mistakes import costliest_decisions, repeated_mistakes

    strategy, (mean, ci) = played.strategy, played.result()
    mistakes = costliest_decisions(played.logged, strategy, 0)
    buckets = sighted(strategy, played.game).game.abstraction
    return {
        "payoffs": list(played.payoffs),
        "mean": mean,
        "ci": ci,
        "mistakes": [
            {key: getattr(one, key) for key in ("hand", "view", "played", "best", "loss")}
            | {"repeats": repeats}
            for one, repeats in repeated_mistakes(mistakes)
        ],
        "caveat": only_within(buckets, "These costs hold") if buckets else "",
    }
