"""A game's twins, which are the same game in OpenSpiel, and what their states are in our terms.

OpenSpiel is optional, and is imported only when one of these runs.
"""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...common.errors import QrarenaError, one_line
from ..core.game import Game
from ..core.rules import CHANCE
from ..goofspiel.rules import Goofspiel
from ..loaders.openspiel import PREFIX, OpenSpielRules, register, require_openspiel, silenced
from ..poker.betting.definition import KEYS, read_definition, write_definition
from ..poker.betting.limit import LEDUC, ONE_CARD, Limit
from ..poker.cards.deck import Deck
from ..poker.game import as_poker, require_poker
from ..poker.rules import Poker

_IN_TURNS = "turn_based_simultaneous_game"
_REMEMBERED = 20_000  # histories; enough for every decision of Leduc
#: OpenSpiel's numbers of the moves so far, chance's included.
History = tuple[int, ...]


class Choice(NamedTuple):
    """What a player has to decide."""

    seat: int  # ours for the player, which may differ from OpenSpiel's number for them
    infoset: str
    #: OpenSpiel's number for each legal action.
    numbers: Mapping[str, int]


class _Family(ABC):
    """Games whose twins are read in the same way. An instance reads the histories of one twin."""

    @staticmethod
    @abstractmethod
    def names(game: Game) -> list[str]:
        """The game's twins, the usual one first. Empty if it is not of this family."""

    @classmethod
    def holds(cls, game: Game, twin: Any) -> bool:
        """Whether an OpenSpiel game is one of the game's twins."""
        return any(is_named(twin, name) for name in cls.names(game))

    @abstractmethod
    def __init__(self, game: Game, twin: Any) -> None: ...

    @abstractmethod
    def choice(self, history: History, seat: int) -> Choice: ...


def _both_ways(simultaneous: str) -> list[str]:
    """The form in turns is the usual one, as most of OpenSpiel's algorithms take no other."""
    return [f"{_IN_TURNS}(game={simultaneous})", simultaneous]


def _poker_rules(game: Game) -> Poker:
    return require_poker(game, f"{game.spec} is not poker").rules


class _SmallPoker(_Family):
    @staticmethod
    def names(game: Game) -> list[str]:
        poker = as_poker(game)
        if poker is None or (poker.rules.deck.ranks, poker.rules.deck.hole) != (3, 1):
            return []
        rules = poker.rules
        merged = ["leduc_poker(suit_isomorphism=True)"] if rules.deal.copies > 1 else []
        names: dict[object, list[str]] = {ONE_CARD: ["kuhn_poker"], LEDUC: ["leduc_poker", *merged]}
        return names.get(rules.structure, [])

    def __init__(self, game: Game, twin: Any) -> None:
        self._rules = _poker_rules(game)
        copies = 1 if twin.get_parameters().get("suit_isomorphism") else self._rules.deal.copies
        self._deck = [card for card in self._rules.deal.rank for _ in range(copies)]

    def _numbers(self, state: Any) -> dict[str, int]:
        """Kuhn's 0 and 1 are the meeker and the bolder action, whichever those are."""
        legal = self._rules.moves(state)
        numbered = legal if self._rules.structure == ONE_CARD else self._rules.actions
        return {action: numbered.index(action) for action in legal}

    def choice(self, history: History, seat: int) -> Choice:
        rules, state = self._rules, self._rules.start()
        for number in history:
            dealt = rules.turn(state) == CHANCE
            move = self._deck[number] if dealt else _named(self._numbers(state), number)
            state = rules.play(state, move)
        return Choice(seat, rules.infoset(state), self._numbers(state))


class _Holdem(_Family):
    """`universal_poker` with the same definition, whatever its chips and its players' order.
    Any other parameter, such as `bettingAbstraction` or `potSize`, must have its default."""

    @staticmethod
    def names(game: Game) -> list[str]:
        poker = as_poker(game)
        if poker is None or poker.rules.deck.hole != 2 or poker.rules.structure.free_fold:
            return []
        structure = poker.rules.limit(
            f"{game.spec} bets from a menu, so OpenSpiel has no twin of it"
        )
        lines = write_definition(structure, poker.rules.deck).splitlines()[2:-1]
        return [f"universal_poker(betting=limit,{','.join(lines).replace(' = ', '=')})"]

    @staticmethod
    def _definition(twin: Any) -> tuple[Limit, Deck]:
        given = twin.get_parameters()
        lines = [f"{key} = {given[key]}" for key in KEYS if key in given and key != "stack"]
        return read_definition("\n".join([given.get("betting", ""), *lines, "END GAMEDEF"]))

    @staticmethod
    def _other_parameters(twin: Any) -> dict[str, Any]:
        """Those outside the definition, but for one that only sets how odds are reported."""
        known = {*KEYS, "betting", "calcOddsNumSims"}
        return {key: value for key, value in twin.get_parameters().items() if key not in known}

    @classmethod
    def holds(cls, game: Game, twin: Any) -> bool:
        rules = _poker_rules(game)
        if cls._other_parameters(twin) != cls._other_parameters(_load(cls.names(game)[0])):
            return False
        with contextlib.suppress(QrarenaError):
            structure, deck = cls._definition(twin)
            return (structure.signature, deck) == (rules.structure.signature, rules.deck)
        return False

    def __init__(self, game: Game, twin: Any) -> None:
        self._rules, self._swapped = _poker_rules(game), self._definition(twin)[0].first_position

    def choice(self, history: History, seat: int) -> Choice:
        rules, state = self._rules, self._rules.start()
        for number in (*history[2:4], *history[:2], *history[4:]) if self._swapped else history:
            names = rules.deal.names if rules.turn(state) == CHANCE else rules.actions
            state = rules.play(state, names[number])
        numbers = {action: rules.actions.index(action) for action in rules.moves(state)}
        return Choice(seat ^ self._swapped, rules.infoset(state), numbers)


class _Goofspiel(_Family):
    @staticmethod
    def names(game: Game) -> list[str]:
        rules = game.rules
        if not isinstance(rules, Goofspiel) or rules.open_bids:
            return []
        order = "ascending" if rules.prizes[0] == 1 else "descending"
        return _both_ways(
            f"goofspiel(num_cards={rules.cards},imp_info=True,points_order={order},"
            "returns_type=point_difference)"
        )

    def __init__(self, game: Game, twin: Any) -> None:
        self._rules = game.rules

    def choice(self, history: History, seat: int) -> Choice:
        rules, state = self._rules, tuple(number + 1 for number in history)
        if rules.turn(state) != seat:  # any bid will do for seat 0, as seat 1 does not see it
            state = rules.play(state, rules.moves(state)[0])
        return Choice(seat, rules.infoset(state), {bid: int(bid) - 1 for bid in rules.moves(state)})


class _FromOpenSpiel(_Family):
    """An `openspiel:` game. Its stored tree has no action numbers, so the game is replayed."""

    @staticmethod
    def names(game: Game) -> list[str]:
        if not game.spec.startswith(PREFIX):
            return []
        name = game.spec.removeprefix(PREFIX).strip()
        if _load(name).get_type().dynamics.name == "SIMULTANEOUS":
            return _both_ways(name if "(" in name else f"{name}()")
        return [name]

    def __init__(self, game: Game, twin: Any) -> None:
        self._game, self._rules = game, OpenSpielRules(_load(self.names(game)[-1]))
        self._skips_waits = twin.get_type().dynamics.name != "SIMULTANEOUS"
        #: The last history, and the state before and after each of its moves.
        self._path: tuple[History, list[Any]] = (), [self._past_waits(self._rules.start())]

    def _past_waits(self, state: Any) -> Any:
        """Played in turns, a simultaneous move leaves out a player who has no action."""
        while self._skips_waits and state.waits:
            state = self._rules.play(state, *state.actions)
        return state

    def _after(self, history: History) -> Any:
        """One history mostly begins like the last, so only the rest is played."""
        last, states = self._path
        shared = min(len(last), len(history))
        while last[:shared] != history[:shared]:
            shared -= 1
        states = states[: shared + 1]
        for number in history[shared:]:
            state = states[-1]
            move = next(iter(state.actions)) if state.waits else _named(state.actions, number)
            states.append(self._past_waits(self._rules.play(state, move)))
        self._path = history, states
        return states[-1]

    def choice(self, history: History, seat: int) -> Choice:
        state = self._after(history)
        if state.turn != seat:  # any move will do for seat 0, as seat 1 does not see it
            state = self._rules.play(state, next(iter(state.actions)))
        form, infoset = self._game.form, self._rules.infoset(state)
        with contextlib.suppress(KeyError):
            if form.set_actions(seat, form.set_index(seat, infoset)) == tuple(state.actions):
                return Choice(seat, infoset, state.actions)
        raise QrarenaError(f"{self._game.spec} was stored under other rules than OpenSpiel now has")


#: Each family, and how a refusal describes its games.
_FAMILIES: dict[type[_Family], str] = {
    _SmallPoker: "kuhn, leduc with 3 ranks",
    _Holdem: "hold'em by ACPC's rules",
    _Goofspiel: "goofspiel with hidden bids",
    _FromOpenSpiel: f"any {PREFIX} game",
}


def _named(numbers: Mapping[str, int], number: int) -> str:
    for move, its_number in numbers.items():
        if its_number == number:
            return move
    raise QrarenaError(f"the state's history has an illegal action, {number}")


def _family(game: Game) -> type[_Family]:
    for family in _FAMILIES:
        if family.names(game):
            return family
    raise QrarenaError(
        f"{game.spec} has no twin among OpenSpiel's games; these have: "
        + ", ".join(_FAMILIES.values())
    )


def twin_names(game: Game) -> list[str]:
    """The OpenSpiel games that a strategy for `game` can play, the usual one first."""
    return _family(game).names(game)


def _load(name: str) -> Any:
    pyspiel = require_openspiel()
    try:
        register(name)
    except QrarenaError as error:
        raise QrarenaError(f"OpenSpiel has no game {name!r} ({error})") from None
    try:
        with silenced():
            return pyspiel.load_game(name)
    except Exception as error:  # a game written in Python may raise anything
        raise QrarenaError(f"OpenSpiel cannot load {name!r} ({one_line(error)})") from None


def _identity(name: str, given: Mapping[str, Any]) -> object:
    """What decides a game's rules. A game lists only the defaults that it has read so far."""
    kinds = (kind for kind in require_openspiel().registered_games() if kind.short_name == name)
    defaults: Any = next((kind.parameter_specification for kind in kinds), {})
    kept = {
        key: _identity(value.get("name", ""), value) if isinstance(value, dict) else value
        for key, value in {**defaults, **given}.items()
        if key not in ("name", "egocentric")
    }
    if name == "goofspiel" and kept["num_turns"] == kept["num_cards"]:
        kept["num_turns"] = -1  # both mean every card
    return name, kept


def is_named(theirs: Any, name: str) -> bool:
    """Whether an OpenSpiel game has the rules of the one that `name` loads."""
    games = theirs, _load(name)
    one, other = (_identity(g.get_type().short_name, g.get_parameters()) for g in games)
    return one == other


def _load_twin(game: Game, wanted: Any) -> Any:
    names = twin_names(game)
    if wanted is None or isinstance(wanted, str):
        wanted = _load(names[0] if wanted is None else wanted)
    if not isinstance(wanted, require_openspiel().Game):
        raise QrarenaError(f"game must be an OpenSpiel game or its name, not {wanted!r}")
    if not _family(game).holds(game, wanted):
        raise QrarenaError(
            f"{game.spec} is a different game from OpenSpiel's {wanted}; "
            f"there it is {' or '.join(names)}"
        )
    return wanted


class StateReader:
    """Finds a player's choice in OpenSpiel's states, and refuses those of another game."""

    def __init__(self, game: Game, twin: Any) -> None:
        """`twin` is an OpenSpiel game, its name, or None for the usual one."""
        self._game = game
        self._follow(twin)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the choices that it remembers, which cannot be pickled."""
        return StateReader, (self._game, self.twin)

    def _follow(self, twin: Any) -> None:
        self.twin = _load_twin(self._game, twin)
        family = _family(self._game)(self._game, self.twin)
        self._read = functools.lru_cache(_REMEMBERED)(family.choice)

    def choice(self, state: Any, player: int) -> Choice | None:
        """None if the player has nothing to decide."""
        if (twin := state.get_game()) is not self.twin:
            self._follow(twin)
        if player not in (0, 1):
            return None
        if state.current_player() != player and not state.is_simultaneous_node():
            return None
        return self._read(tuple(state.history()), player)
