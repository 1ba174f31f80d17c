"""A game that is only played: an environment of RLCard's, of PettingZoo's or of the user's."""

import contextlib
import functools
import math
import pickle
import random
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from ...common.errors import QrarenaError, check_choice, check_count, one_line
from ...common.specs import Option, read_options, spec_name
from ..core.game import Game
from ..core.layout import digest
from ..core.rules import Hand, Moves
from ..poker.stock.environments import STOCK_GAMES
from .stepping import Environment, adapted

#: A hand that is longer is taken never to end.
MOST_MOVES = 100_000
#: The most that a seat can win or lose, and in what; all but gin rummy are zero-sum.
_KNOWN = {
    "rlcard:leduc-holdem": (7, "big blinds"),
    "rlcard:limit-holdem": (25, "big blinds"),
    "rlcard:no-limit-holdem": (100, "chips"),
    "rlcard:uno": (1, "points"),
    "rlcard:gin-rummy": (1, "points"),
    "pettingzoo:classic/leduc_holdem": (7, "big blinds"),
    "pettingzoo:classic/texas_holdem": (25, "big blinds"),
    "pettingzoo:classic/texas_holdem_no_limit": (100, "chips"),
    "pettingzoo:classic/connect_four": (1, "points"),
    "pettingzoo:classic/tictactoe": (1, "points"),
    "pettingzoo:classic/chess": (1, "points"),
    "pettingzoo:classic/go": (1, "points"),
    "pettingzoo:classic/rps": (15, "points"),
}
_OPTIONS: dict[str, Option] = {"payoffs": "", "sum": math.nan}
#: So many deals are dealt again, for so many moves, to see if they repeat. Where a deal is one toss
#: of a coin, an environment that ignores its seed passes once in a million times.
_TRIALS, _TRIAL_MOVES = 20, 40


class OutsideGame(Game):
    """`about` has the `actions`, the `payoffs`' range, their `sum`, the `units`, the `engine`, and
    whether a seed `repeats` the deal. Without `make`, it is known only from a file."""

    has_tree = has_form = False

    def __init__(
        self, spec: str, fingerprint: str, about: Mapping[str, Any], make: Callable[[], Any] | None
    ) -> None:
        self._fingerprint, self._about, self._make = fingerprint, dict(about), make
        low, high = map(float, about["payoffs"])
        super().__init__(
            spec,
            str(about["units"]),
            tuple(map(str, about["actions"])),
            np.array([[low, high]] * 2),
            None if about["sum"] is None else float(about["sum"]),
            {"environment": self._about},
        )
        self.engine, self.repeats = str(about["engine"]), bool(about["repeats"])
        self._replays = self.repeats and make is not None
        self.log_check = (
            "each played again in the environment"
            if self._replays
            else "checked only for form and bounds, as the environment cannot deal them again"
        )

    @property
    def twin(self) -> str | None:
        """The spec of our own game with the same rules, if this is a stock poker environment."""
        for name, stock in STOCK_GAMES.items():
            if self.spec in (f"rlcard:{stock.rlcard}", f"pettingzoo:{stock.pettingzoo}"):
                return name
        return None

    def _no_tree(self) -> NoReturn:
        raise QrarenaError(
            f"this needs the game's tree, and {self.spec} is an environment that can only be played"
            + (f"; the same game with a tree is {self.twin}" if self.twin else "")
        )

    rules = form = property(_no_tree)

    @property
    def fingerprint(self) -> str:
        return self._fingerprint

    def __reduce__(self) -> tuple[Any, ...]:
        return OutsideGame, (self.spec, self._fingerprint, self._about, self._make)

    def open(self) -> Environment:
        """A new instance of the environment."""
        assert self._make is not None
        with blamed_on(self.spec):
            environment = adapted(self._make())
        assert environment is not None
        return environment

    def checked(self, payoffs: tuple[float, float]) -> tuple[float, float]:
        """Intervals and forfeits rest on the range and the sum, so every hand is held to them."""
        low, high = self._about["payoffs"]
        if not (low <= payoffs[0] <= high and low <= payoffs[1] <= high):
            raise QrarenaError(
                f"a hand paid {payoffs[0]:g} and {payoffs[1]:g}, outside {low:g}..{high:g}; "
                "give its true range as :payoffs=LOW..HIGH"
            )
        if self.constant is not None and abs(sum(payoffs) - self.constant) > 1e-6 * (high - low):
            raise QrarenaError(
                f"a hand paid {payoffs[0]:g} and {payoffs[1]:g}, whose sum is not {self.constant:g}"
            )
        return payoffs

    @functools.cached_property
    def _spare(self) -> Environment:
        return self.open()

    def _movers(self, moves: Moves, deal: object) -> list[int]:
        """Play the moves in the spare environment, and give the seat that made each."""
        environment, seats = self._spare, []
        environment.reset(check_count('"deal"', deal, 0, 2**32 - 1))
        for count, move in enumerate(moves, 1):
            if move not in self.actions or self.actions.index(move) not in environment.legal:
                raise QrarenaError(f"move {count}, {move!r:.40}, is not legal")
            seats.append(environment.seat)
            environment.step(self.actions.index(move))
        if environment.legal:
            raise QrarenaError("the moves stop before the hand is over")
        return seats

    def replay(self, moves: Moves, deal: Any, payoffs: Any) -> Hand:
        if self._replays:
            self._movers(moves, deal)
            return Hand(moves, self._spare.payoffs(), None, deal)
        if strange := [move for move in moves if move not in self.actions]:
            raise QrarenaError(f"{strange[0]!r:.40} is not an action")
        try:
            first, second = map(float, payoffs)
        except (TypeError, ValueError, OverflowError):
            raise QrarenaError('"payoffs" must be two numbers') from None
        return Hand(moves, self.checked((first, second)), None, check_count('"deal"', deal, 0))

    def narrate(self, moves: Moves, deal: int | None, names: Sequence[str]) -> Iterator[list[str]]:
        movers = (
            [names[s] for s in self._movers(moves, deal)] if self._replays else "?" * len(moves)
        )
        return ([mover, move, ""] for mover, move in zip(movers, moves, strict=True))

    def seen(self, moves: Moves, seat: int) -> list[str]:
        """An environment does not say which moves a seat sees, but by its observations."""
        return ["?"] * len(moves)


@contextlib.contextmanager
def blamed_on(spec: str) -> Iterator[None]:
    """Turn whatever goes wrong in an environment into one line."""
    try:
        yield
    except Exception as error:
        cause = error if isinstance(error, QrarenaError) else f"it raised {one_line(error)}"
        raise QrarenaError(f"{spec}: {cause}") from error


def _repeats(environment: Environment) -> bool:
    """Whether a seed decides all that the seats observe, whichever hand was played before."""

    def trace(deal: int) -> list[Any]:
        environment.reset(deal)
        choose, seen = random.Random(deal).choice, list[bytes]()
        while environment.legal and len(seen) < _TRIAL_MOVES:
            seen.append(pickle.dumps(environment.show(environment.seat, "pettingzoo")))
            environment.step(choose(environment.legal))
        return [seen, None if environment.legal else environment.payoffs()]

    forwards = [trace(deal) for deal in range(_TRIALS)]
    return all(trace(deal) == forwards[deal] for deal in reversed(range(_TRIALS)))


def split_options(spec: str) -> tuple[str, str]:
    """A spec without the `:key=value,...` at its end, and that."""
    name, _, options = spec.rpartition(":")
    return (name, options) if ":" in name and "=" in options else (spec, "")


def outside_game(spec: str, make: Callable[[], Any], code: str = "") -> OutsideGame:
    """`make` gives the environment, and can be pickled. `code` is the user's source of it."""
    name, text = split_options(spec)
    options = read_options(f"the environment:{text}", _OPTIONS)
    most, units = _KNOWN.get(re.sub(r"-v\d+$", "", name), (None, "points"))
    total = options["sum"]
    if math.isnan(total):
        total = 0.0 if most and not name.endswith("gin-rummy") else None
    with blamed_on(spec):
        if (environment := adapted(make())) is None:
            raise QrarenaError("it is not qrarena.games.Rules, nor an RLCard or AEC environment")
        given = options["payoffs"] or (most and f"{-most}..{most}")
        try:
            low, high = map(float, (given or "").split(".."))
        except ValueError:
            low = high = 0.0
        if not -math.inf < low < high < math.inf:
            raise QrarenaError(
                f"intervals need the range of a hand's payoff; write it as {name}:payoffs=-1..1, "
                "and add ,sum=0 if the game is zero-sum"
            )
        about = {"actions": environment.actions, "payoffs": [low, high], "sum": total}
        about |= {"units": units, "engine": environment.engine, "repeats": _repeats(environment)}
    return OutsideGame(spec, digest((code or name, low, high, total)), about, make)


def _make_registered(library: str, name: str) -> Any:
    if library == "rlcard":
        import rlcard

        return rlcard.make(
            check_choice("environment", name, rlcard.envs.registration.registry.env_specs)
        )
    import pettingzoo

    return pettingzoo.make("aec", check_choice("environment", name, pettingzoo.aec_registry))


def _registered(spec: str) -> Callable[[], Any]:
    return functools.partial(_make_registered, *split_options(spec)[0].split(":", 1))


def registered_game(spec: str, beside: str = "") -> OutsideGame:
    """`rlcard:ID` or `pettingzoo:ID`."""
    library, _, name = spec.partition(":")
    spec = f"{spec_name(library)}:{name.strip()}"
    if re.sub(r"-v\d+$", "", split_options(spec)[0].lower()) in _KNOWN:
        spec = spec.lower()
    return outside_game(spec, _registered(spec))


def restore(spec: str, fingerprint: str, about: Any) -> OutsideGame:
    """The game that a file describes. Code that the file names is never run."""
    make = _registered(spec) if spec.startswith(("rlcard:", "pettingzoo:")) else None
    try:
        return OutsideGame(spec, fingerprint, about, make)
    except (LookupError, TypeError, ValueError) as error:
        raise QrarenaError(f"its environment is damaged ({one_line(error)})") from None
