"""A bot's strategy: extracted if it states its probabilities, and otherwise sampled."""

import contextlib
import functools
import pickle
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...engines.agent import Agent, BotError, advance, hand_steps
from ...engines.blocks import Block
from ...engines.dealer import Decision, RulesDealer
from ...engines.engine import Engine
from ...engines.table import ENGINES, choose_engine
from ...games.core.game import Game
from ...games.core.layout import set_sums, to_behaviour
from ...games.core.rules import CHANCE, END, Hand, Moves
from ...games.poker.game import as_poker
from ...strategies.strategy import Strategy
from ..core import simple
from ..core.player import Loading, Player
from .agent import ProgramAgent, Witness
from .bot import action_names

_SEED = 0x5EA7  # fixed, so that a bot has one strategy whatever a match's seed
_BLOCK = 600  # hands; the first block is the one against which stated probabilities are checked
_HANDS_A_SET, _MOST_BLOCKS = 20, 10
_MOST_LEAVES = 1_000_000  # of a game that is walked to find every information set
_TOLERANCE = 1e-5  # of a probability; a network's are in single precision
_QUESTIONS = 3_000  # about as many are put to a bot that seems deterministic
_PROBE = 200  # decisions in which two starts of a bot are compared

#: Makes the bot's agent from a seed and a witness.
Seating = Callable[[int, Witness | None], ProgramAgent]


class _Watched:
    """Seats a bot, and records its moves and stated probabilities by seat and sequence."""

    drawn_from = None

    def __init__(self, game: Game, seat: Seating) -> None:
        self._layout, self._seat, self._actions = game.layout, seat, len(action_names(game))
        self.counts = [np.zeros(rows.sequences) for rows in game.layout.seats]
        self.stated = [np.full(rows.sequences, np.nan) for rows in game.layout.seats]
        self.states_any = False
        #: Why its stated probabilities are not to be believed.
        self.doubt: str | None = None

    def agent(self, seed: int) -> ProgramAgent:
        return self._seat(seed, self._witness)

    def _witness(self, decision: Decision, move: str, probs: Any) -> None:
        seat, action = decision.seat, decision.legal[move]
        index = self._layout.set_index(seat, decision.infoset)
        numbers = [decision.legal[name] for name in self._layout.set_actions(seat, index)]
        first = self._layout.seats[seat].first[index]
        self.counts[seat][first + numbers.index(action)] += 1
        self.states_any |= probs is not None
        if self.doubt is None:
            known = self.stated[seat][first : first + len(numbers)]
            if problem := self._note(known, probs, numbers, action):
                self.doubt = f"at {decision.infoset!r} {problem}"

    def _note(self, known: Floats, probs: Any, numbers: list[int], action: int) -> str | None:
        """Write a set's stated probabilities into `known`, or say what is wrong with them."""
        if probs is None or len(probs) != self._actions:
            return "it does not state a probability for each action"
        row = np.array(probs, float)
        legal = row[numbers]
        if not (row.min() >= 0 and abs(legal.sum() - 1) < 1e-3 and row.sum() < 1 + 1e-3):
            return "its probabilities of the legal actions do not add up to 1"
        if row[action] == 0:
            return "it played an action to which it gave no probability"
        legal /= legal.sum()
        if np.isnan(known[0]):
            known[:] = legal
        return "its probabilities vary" if abs(known - legal).max() > _TOLERANCE else None

    def _visited(self) -> Iterator[tuple[Floats, Floats]]:
        for rows, counts, stated in zip(self._layout.seats, self.counts, self.stated, strict=True):
            for index in np.flatnonzero(set_sums(rows, counts)):
                span = slice(rows.first[index], rows.first[index + 1])
                yield counts[span], stated[span]

    def is_pure(self) -> bool:
        """Tell whether it has only ever made one move at each set."""
        return all(np.count_nonzero(counts) == 1 for counts, _ in self._visited())

    def plays_as_stated(self) -> bool:
        """Tell whether its counts are about as near to its probabilities as simulated ones."""
        generator = np.random.default_rng(_SEED)
        distance, simulated = 0.0, np.zeros(200)
        for counts, stated in self._visited():
            visits = int(counts.sum())
            draws = generator.multinomial(visits, stated, size=len(simulated))
            distance += ((counts - visits * stated) ** 2).sum() / visits
            simulated += ((draws - visits * stated) ** 2).sum(axis=1) / visits
        # The constant allows for two actions so rare that the simulation never drew them.
        return bool(distance <= simulated.mean() + 6 * simulated.std() + 4)


def _explorer(game: Game) -> Player:
    """Make a random player that never folds, since a fold shows no more of the other player."""
    if not game.has_tree or game.rules.fold is None:
        return simple.load("uniform", Loading(game))
    return Player(
        "explorer", game, simple.weighted_strategy(game, lambda a, _: a != game.rules.fold)
    )


def _one_history_a_set(game: Game) -> Iterator[Moves]:
    """Yield, for each information set of both seats, some moves that lead to it."""
    rules, sets = game.rules, _sets(game)
    pending: list[tuple[Any, Moves]] = [(rules.start(), ())]
    seen: set[tuple[int, str]] = set()
    while pending and len(seen) < sets:
        state, moves = pending.pop()
        if (turn := rules.turn(state)) == END:
            continue
        if turn != CHANCE and (key := (turn, rules.infoset(state))) not in seen:
            seen.add(key)
            yield moves
        pending += [(rules.play(state, move), (*moves, move)) for move in rules.moves(state)]


def _question(engine: Engine, watched: _Watched) -> str | None:
    """Ask for the probabilities at every set. If they cannot be believed, say why."""
    game = engine.game
    if watched.doubt:
        return watched.doubt
    if game.form.size > _MOST_LEAVES:
        return f"{game.spec} is too large to ask about every information set"
    played = [counts.copy() for counts in watched.counts]
    dealer, agent = engine.deal(game, _SEED), watched.agent(_SEED)
    try:
        for decision in map(dealer.rig, _one_history_a_set(game)):
            assert isinstance(decision, Decision)
            agent.begin()
            agent.act(decision)
            if watched.doubt:
                return watched.doubt
        return None if watched.plays_as_stated() else "it does not play as its probabilities say"
    except BotError as error:
        return f"it failed when asked for its probabilities ({error.message})"
    finally:
        agent.close(clean=sys.exception() is None)
        watched.counts = played  # an estimate rests on real play alone


def _proves_deterministic(engine: Engine, watched: _Watched) -> bool:
    """Ask the bot at every set, several times and in shuffled order. It is deterministic if it
    always answers as it has played, and draws no random number. Its counts then cover every set."""
    game, played = engine.game, [counts.copy() for counts in watched.counts]
    if not watched.is_pure() or not game.is_listed or game.form.size > _MOST_LEAVES:
        return False
    dealer, agent, decisions = engine.deal(game, _SEED), watched.agent(_SEED), []
    for decision in map(dealer.rig, _one_history_a_set(game)):
        assert isinstance(decision, Decision)
        shown = pickle.dumps(dealer.show(decision.seat, agent.bot.protocol))
        decisions.append(decision._replace(show=functools.partial(_unpickled, shown)))
    repeats = max(2, _QUESTIONS // len(decisions))
    order = np.random.default_rng(_SEED).permutation(repeats * len(decisions)) % len(decisions)
    try:
        before = agent.ask("randomness")
        for index in order.tolist():
            agent.begin()
            agent.act(decisions[index])
        if agent.ask("randomness") == before and watched.is_pure():
            return True
    except BotError:
        pass
    finally:
        agent.close(clean=sys.exception() is None)
    watched.counts = played
    return False


def _unpickled(shown: bytes, seat: int, protocol: str) -> Any:
    """Stand in for a dealer's `show`, with a new copy each time, since a bot may change it."""
    return pickle.loads(shown)


def restarts_alike(game: Game, seat: Seating) -> bool:
    """Tell whether a bot has a state that no seed reaches: a memory, or a generator of its own.

    Such a bot plays some deals the same way after every start, but differently if it meets them
    again without a restart.
    """
    dealer = ENGINES[choose_engine(game, None, ["it"])].load().deal(game, _SEED)
    other = _explorer(game)

    def moves(agent: Agent) -> list[Moves]:
        seated, hands = [agent, other.agent(_SEED)], list[Moves]()
        while sum(map(len, hands)) + len(hands) < 3 * _PROBE:
            hand = advance(hand_steps(dealer, seated, deal=len(hands)))
            assert isinstance(hand, Hand)
            hands.append(hand.moves)
            seated.reverse()
        return hands

    with contextlib.ExitStack() as stack, contextlib.suppress(BotError):
        agent = seat(1, None)
        stack.push(lambda error, *_: agent.close(clean=error is None))
        first = moves(agent)
        agent.forget()
        restarted = moves(agent)
        return restarted == first and moves(agent) != restarted
    return False


def _sets(game: Game) -> int:
    return sum(seat.sets for seat in game.layout.seats)


def _sampled_blocks(game: Game) -> int:
    return min(2 + _sets(game) * _HANDS_A_SET // _BLOCK, _MOST_BLOCKS)


def expected_calls(game: Game, sample: bool) -> int:
    """Estimate the most decisions that `extract_strategy` and `restarts_alike` ask of a bot."""
    calls = 3 * _PROBE
    if game.has_tree:
        hands = _BLOCK * (_sampled_blocks(game) if sample else 1)
        calls += round(hands * decisions_a_hand(game))
        if game.is_listed and game.form.size <= _MOST_LEAVES:
            calls += max(_QUESTIONS, 2 * _sets(game))
    return round(calls, -2)


def decisions_a_hand(game: Game) -> float:
    """Count a player's decisions in the long hands of two explorers."""
    dealer, agent = RulesDealer(game, _SEED), _explorer(game).agent(_SEED)
    hands, decisions = 100, 0
    for deal in range(hands):
        turn = dealer.reset(deal)
        while isinstance(turn, Decision):
            turn, decisions = dealer.step(agent.act(turn)), decisions + 1
    return decisions / hands / 2


def extract_strategy(game: Game, seat: Seating, sample: bool) -> tuple[Strategy | None, bool, str]:
    """Return the bot's strategy, if it can be read, and whether that is only an estimate.

    The third value is a warning or nothing. It is worded to follow "the strategy of the bot".
    """
    if not game.has_tree:
        return None, False, ""
    watched, seats = _Watched(game, seat), game.layout.seats
    engine = ENGINES[choose_engine(game, None, ["it"])].load()(game, watched, _explorer(game))
    estimated, warning = True, ""
    for number in range(_sampled_blocks(game)):
        played = engine.play(Block(_SEED, number, _BLOCK))
        if played.retired is not None or not any(counts.any() for counts in watched.counts):
            return None, False, f"cannot be read: {played.faults[0].message}"
        if number == 0 and watched.states_any and game.is_listed:
            if played.faults:
                watched.doubt = f"it forfeits hands ({played.faults[0].message})"
            watched.doubt = _question(engine, watched)
            if watched.doubt is None:
                first, second = (np.nan_to_num(stated, nan=1.0) for stated in watched.stated)
                return Strategy(game, (first, second)), False, ""
            verdict = "is estimated" if sample else "cannot be read"
            warning = f"{verdict}, because {watched.doubt}"
        elif number == 0 and not played.faults and _proves_deterministic(engine, watched):
            estimated = False
            break
        if not sample:
            return None, False, warning
    if not game.is_listed and (poker := as_poker(game)):  # most sets were never seen
        watched.counts = [poker.situations(s).smoothed(watched.counts[s]) for s in (0, 1)]
    first, second = map(to_behaviour, seats, watched.counts)
    return Strategy(game, (first, second)), estimated, warning
