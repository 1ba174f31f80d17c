"""The game that is played. It says what it provides, so that no caller need ask what kind it is."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...common.arrays import Floats, Ints
from ...common.errors import QrarenaError
from ...common.scope import Scope
from .aivat import Estimator, TableEstimator, aivat_values
from .form import ListedForm, Sampler, SequenceForm
from .layout import Layout, matching_sequences
from .rules import CHANCE, END, Hand, Moves, Rules


class Side(NamedTuple):
    """What one seat plays: a behaviour, and the game whose layout it is in."""

    game: "Game"
    behaviour: Floats


class Game(ABC):
    """Get one from `load_game`. Of its attributes, `spec`, `units`, `actions`, `zero_sum` and
    `fingerprint` are public; the rest serves qrarena's own modules."""

    rules: Rules
    #: Whether it has `rules` and a `layout`, which an outside environment lacks.
    has_tree = True
    #: Whether it has a sequence `form`, which exact figures and the solvers need.
    has_form = True
    #: Whether its layout has every information set of the real game, and its form every hand.
    is_listed = False
    #: Whether its layout cannot tell any cards apart.
    is_blind = False
    #: Where figures that are worked out from its form hold.
    scope = Scope()

    #: The only engine that can play it, if it is an outside environment.
    engine: str | None = None
    #: Whether a seed decides the deal.
    repeats = True
    #: How far `replay` can be trusted, in words.
    log_check = "each checked against the rules"

    def __init__(
        self,
        spec: str,
        units: str,
        actions: tuple[str, ...],
        bounds: Floats,
        constant: float | None,
        source: dict[str, Any],
    ) -> None:
        self.spec, self.units = spec, units
        #: The name of each action in the environment's action space.
        self.actions = actions
        #: (2, 2): the least and the most that each seat can win.
        self.bounds = bounds
        #: The sum of the two payoffs if it is the same in every hand.
        self.constant = constant
        #: What `record` needs besides the spec.
        self.source = source

    @property
    def zero_sum(self) -> bool:
        """True for constant-sum games too."""
        return self.constant is not None

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of the structure and payoffs. A strategy fits games with the same one."""

    @property
    def record(self) -> dict[str, Any]:
        """What a file must hold, as JSON, for `restore_game` to give this game again."""
        return {"game": self.spec, "fingerprint": self.fingerprint, **self.source}

    # Strategies

    @property
    @abstractmethod
    def form(self) -> SequenceForm:
        """A game without one refuses, in a line that says why."""

    @property
    def layout(self) -> Layout:
        return self.form

    def blind(self) -> "Game":
        """Return this game with the smallest layout that serves a player who ignores the cards."""
        return self

    def with_form(self) -> "Game":
        """Return this game in a layout that has a sequence form, if it has rules at all."""
        return self

    def sampled_visits(self, seat: int, behaviours: Sequence[Floats]) -> Floats:
        """Estimate the share of a seat's hands that pass through each of its sets, when both seats
        play these behaviours. A game with rules but without a form provides this."""
        raise NotImplementedError

    def translate(self, source: "Game", seat: int, behaviour: Floats) -> Floats:
        """Carry a behaviour to this game's layout, from the same game with another layout."""
        return behaviour[matching_sequences(self.layout, source.layout, seat)]

    def last_sequence(self, moves: Sequence[str | None], seat: int) -> int | None:
        """Return the last sequence that a seat played in a finished hand, in which None stands for
        an unknown move; or None if those leave it open. A game that is not listed provides this."""
        raise NotImplementedError

    def select_sets(self, seat: int, card: str | None, board: str | None, line: str | None) -> Ints:
        """Return the numbers of the sets with these cards and betting, as `show` takes them."""
        raise QrarenaError(f"{self.spec} has no card, board or line to filter by; use infoset")

    def reading_order(self, seat: int, name: str) -> tuple[object, ...]:
        """Return a key that sorts a seat's sets for a reader. It is empty if none is natural."""
        return ()

    # Compiled play. Every game with rules provides these.

    def sampler(self, sides: Sequence[Side]) -> Sampler:
        """Return compiled play between seat 0's side and seat 1's."""
        raise NotImplementedError

    def check_estimator(self) -> None:
        """Refuse, before any work, if this game can have no estimator."""
        _ = self.rules

    def estimator(
        self, seat: int, sides: Sequence[Side] | None, known: tuple[bool, bool]
    ) -> Estimator:
        """Return AIVAT's estimator of `seat`'s payoff.

        A seat that is `known` really plays its side. Any other side is only a guess, and without
        `sides` the game makes its own.
        """
        raise NotImplementedError

    def leaf(self, moves: Moves) -> Any:
        """Return a finished hand as `sampler` gives it: a number, or a row of numbers."""
        raise NotImplementedError

    def leaf_moves(self, leaf: Any) -> Moves:
        raise NotImplementedError

    # Hands

    def forfeit(self, seat: int) -> Hand:
        """The hand in which `seat` gets its worst payoff for a fault, and the other its best."""
        return Hand((), (float(self.bounds[0, seat]), float(self.bounds[1, 1 - seat])), seat)

    def replay(self, moves: Moves, deal: object, payoffs: object) -> Hand:
        """The hand that a log's moves make up. Moves that break the rules are refused."""
        rules, state = self.rules, self.rules.start()
        for count, move in enumerate(moves, 1):
            if rules.turn(state) == END or move not in rules.moves(state):
                raise QrarenaError(f"move {count}, {move!r:.40}, is not legal")
            state = rules.play(state, move)
        if rules.turn(state) != END:
            raise QrarenaError("the moves stop before the hand is over")
        first, second = rules.payoffs(state)
        return Hand(moves, (float(first), float(second)))

    def narrate(self, moves: Moves, deal: int | None, names: Sequence[str]) -> Iterator[list[str]]:
        """For each move: who made it, what it was, and what they knew. `names` go by seat."""
        rules, state = self.rules, self.rules.start()
        for move in moves:
            if (turn := rules.turn(state)) == CHANCE:
                yield ["chance", rules.word(state, move, names), ""]
            else:
                yield [names[turn], rules.told(state, move), rules.infoset(state)]
            state = rules.play(state, move)

    def seen(self, moves: Moves, seat: int) -> list[str]:
        """A hand's moves, with `?` for those that `seat` was not shown. A user's rules do not say
        what is shown, so there it is only the seat's own."""
        rules = self.rules
        hidden = set(rules.hidden(moves, seat))
        if not rules.observation_size:
            states = itertools.accumulate(moves[:-1], rules.play, initial=rules.start())
            hidden = {at for at, state in enumerate(states) if rules.turn(state) != seat}
        return ["?" if at in hidden else move for at, move in enumerate(moves)]

    def __repr__(self) -> str:
        return f"<Game {self.spec}>"


class ListedGame(Game):
    """A game that is small enough for its sequence form to number every hand."""

    is_listed = True

    def __init__(self, rules: Rules, form: ListedForm) -> None:
        super().__init__(form.spec, form.units, form.actions, form.bounds, form.constant, {})
        self.rules, self._form = rules, form

    @property
    def form(self) -> ListedForm:
        return self._form

    @property
    def fingerprint(self) -> str:
        return self._form.fingerprint

    def sampler(self, sides: Sequence[Side]) -> Sampler:
        return self._form.sampler([side.behaviour for side in sides])

    def check_estimator(self) -> None:
        _ = self._form.tree  # which is refused if there are too many histories

    def estimator(
        self, seat: int, sides: Sequence[Side] | None, known: tuple[bool, bool]
    ) -> Estimator:
        if sides is None:
            return TableEstimator(aivat_values(self._form, seat, (None, None)))
        first, second = (side.behaviour for side in sides)
        played = first if known[0] else None, second if known[1] else None
        return TableEstimator(aivat_values(self._form, seat, played, guess=(first, second)))

    def leaf(self, moves: Moves) -> int:
        return self._form.leaf(moves)

    def leaf_moves(self, leaf: int) -> Moves:
        return self._form.leaf_moves(leaf)
