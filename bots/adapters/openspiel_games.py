"""Which of OpenSpiel's games are ours, and what their states are in our terms."""

import functools
from collections.abc import Callable
from typing import Any

import pyspiel

from ...common.errors import QrarenaError, one_line
from ...games.game import Game
from ...games.goofspiel.rules import Goofspiel
from ...games.poker.betting import LEDUC, ONE_CARD
from ...games.poker.rules import Poker
from ...games.rules import CHANCE

_IN_TURNS = "turn_based_simultaneous_game"
_REMEMBERED = 20_000  # histories; enough for every decision of Leduc
#: An information set's name, and OpenSpiel's number for each of its actions.
Decision = tuple[str, dict[str, int]]


def twin_names(game: Game) -> list[str]:
    """The OpenSpiel games that a strategy for `game` can play, the usual one first."""
    rules = game.rules
    if isinstance(rules, Poker) and max(rules.rank.values()) == 2:
        if rules.structure == ONE_CARD:
            return ["kuhn_poker"]
        if rules.structure == LEDUC:
            merged = ["leduc_poker(suit_isomorphism=True)"] if rules.copies > 1 else []
            return ["leduc_poker", *merged]
    if isinstance(rules, Goofspiel) and not rules.open_bids:
        order = "ascending" if rules.prizes[0] == 1 else "descending"
        name = (
            f"goofspiel(num_cards={rules.cards},imp_info=True,points_order={order},"
            "returns_type=point_difference)"
        )
        return [f"{_IN_TURNS}(game={name})", name]
    raise QrarenaError(
        f"{game.spec} has no twin among OpenSpiel's games; these have: kuhn, leduc with 3 ranks, "
        "and goofspiel with hidden bids"
    )


def _identity(name: str, parameters: dict[str, Any]) -> object:
    """What decides a game's rules."""
    if name == _IN_TURNS:
        return name, _identity(parameters["game"]["name"], parameters["game"])
    kept = {key: value for key, value in parameters.items() if key not in ("name", "egocentric")}
    if kept.get("num_turns") in (-1, kept.get("num_cards")):  # both mean every card
        kept.pop("num_turns", None)
    return name, kept


def _same(first: Any, second: Any) -> bool:
    one, other = (_identity(g.get_type().short_name, g.get_parameters()) for g in (first, second))
    return one == other


def load_twin(game: Game, wanted: Any) -> Any:
    """`wanted` (an OpenSpiel game, its name, or None for the usual one), if it is `game`."""
    names = twin_names(game)
    if wanted is None or isinstance(wanted, str):
        name = names[0] if wanted is None else wanted
        if name.partition("(")[0] not in pyspiel.registered_names():  # or it prints them all
            raise QrarenaError(f"OpenSpiel has no game {name!r}; the blueprint plays {names[0]}")
        try:
            wanted = pyspiel.load_game(name)
        except pyspiel.SpielError as error:
            raise QrarenaError(f"OpenSpiel cannot load {name!r} ({one_line(error)})") from None
    if not isinstance(wanted, pyspiel.Game):
        raise QrarenaError(f"game must be an OpenSpiel game or its name, not {wanted!r}")
    if not any(_same(wanted, pyspiel.load_game(name)) for name in names):
        raise QrarenaError(
            f"the blueprint is for {game.spec}, which is a different game from OpenSpiel's "
            f"{wanted}; it plays {' or '.join(names)}"
        )
    return wanted


def _poker_decision(rules: Poker, deck: list[str], history: tuple[int, ...], seat: int) -> Decision:
    def numbers(state: Any) -> dict[str, int]:
        """Kuhn's 0 and 1 are the meeker and the bolder action, whichever those are."""
        legal = rules.moves(state)
        return {a: (legal if rules.structure == ONE_CARD else "fcr").index(a) for a in legal}

    state = rules.start()
    for move in history:
        if rules.turn(state) == CHANCE:
            state = rules.play(state, deck[move])
        else:
            state = rules.play(state, {n: a for a, n in numbers(state).items()}[move])
    return rules.infoset(state), numbers(state)


def _goofspiel_decision(rules: Goofspiel, history: tuple[int, ...], seat: int) -> Decision:
    state = tuple(move + 1 for move in history)
    if len(state) % 2 != seat:  # bids are simultaneous: any will do for seat 0, as it is not seen
        state = rules.play(state, rules.moves(state)[0])
    return rules.infoset(state), {bid: int(bid) - 1 for bid in rules.moves(state)}


class StateReader:
    """Finds a player's decision in OpenSpiel's states, and refuses those of another game."""

    def __init__(self, game: Game, twin: Any) -> None:
        self._game = game
        self._follow(twin)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the decisions that it remembers, which cannot be pickled."""
        return StateReader, (self._game, self.twin)

    def _follow(self, twin: Any) -> None:
        self.twin, rules = load_twin(self._game, twin), self._game.rules
        read: Callable[[tuple[int, ...], int], Decision]
        if isinstance(rules, Poker):
            copies = 1 if self.twin.get_parameters().get("suit_isomorphism") else rules.copies
            deck = [card for card in rules.rank for _ in range(copies)]
            read = functools.partial(_poker_decision, rules, deck)
        else:
            assert isinstance(rules, Goofspiel)
            read = functools.partial(_goofspiel_decision, rules)
        self._read = functools.lru_cache(_REMEMBERED)(read)

    def decision(self, state: Any, player: int) -> Decision | None:
        """None if the player has nothing to decide."""
        if (twin := state.get_game()) is not self.twin:
            self._follow(twin)
        if player not in (0, 1):
            return None
        if state.current_player() != player and not state.is_simultaneous_node():
            return None
        return self._read(tuple(state.history()), player)
