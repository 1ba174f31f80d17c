"""The game that is played. What is solved is its sequence form."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...common.scope import Scope
from .form import ListedForm, Sampler, SequenceForm
from .rules import CHANCE, END, Hand, Moves, Rules


class Game:
    """Get one from `load_game`. Of its attributes, `spec`, `units`, `actions`, `zero_sum` and
    `fingerprint` are public; the rest serves qrarena's own modules."""

    #: Whether it has `rules` and a sequence `form`, which an outside environment lacks.
    has_tree = True
    #: Whether a seed decides the deal.
    repeats = True
    #: How far `replay` can be trusted, in words.
    log_check = "each checked against the rules"
    #: In words, the abstraction that its `form` is; None if that is the real game.
    abstraction: str | None = None

    def __init__(
        self, rules: Rules, form: ListedForm, source: dict[str, Any] | None = None
    ) -> None:
        """`source` has what `record` needs besides the spec."""
        self._rules, self._form, self.source = rules, form, source or {}
        self.spec, self.units = form.spec, form.units
        #: The name of each action in the environment's action space.
        self.actions = form.actions
        #: The sum of the two payoffs if it is the same in every hand.
        self.constant = form.constant
        #: (2, 2): the least and the most that each seat can win.
        self.bounds: Floats = form.bounds

    @property
    def is_listed(self) -> bool:
        return self.has_tree and not self.abstraction

    @property
    def scope(self) -> Scope:
        return Scope((self.abstraction,) if self.abstraction else ())

    @property
    def rules(self) -> Rules:
        return self._rules

    @property
    def form(self) -> SequenceForm:
        return self._form

    @property
    def zero_sum(self) -> bool:
        """True for constant-sum games too."""
        return self.constant is not None

    @property
    def fingerprint(self) -> str:
        """A digest of the structure and payoffs. A strategy fits games with the same one."""
        return self.form.fingerprint

    @property
    def record(self) -> dict[str, Any]:
        """What a file must hold, as JSON, for `restore_game` to give this game again."""
        return {"game": self.spec, "fingerprint": self.fingerprint, **self.source}

    def sampler(self, forms: Sequence[SequenceForm], behaviours: Sequence[Floats]) -> Sampler:
        """Compiled play between seat 0's behaviour and seat 1's, each over its own form."""
        return self._form.sampler(behaviours)

    def leaf(self, moves: Moves) -> Any:
        """A finished hand as `sampler` gives it: its number, or in buckets a row of numbers."""
        return self._form.leaf(moves)

    def leaf_moves(self, leaf: Any) -> Moves:
        return self._form.leaf_moves(leaf)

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
            turn, word = rules.turn(state), rules.word(state, move, names)
            yield (
                ["chance", word, ""]
                if turn == CHANCE
                else [names[turn], word, rules.infoset(state)]
            )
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
