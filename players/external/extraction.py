"""A bot's strategy: read out where it states its probabilities, and otherwise sampled."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...engines.blocks import Block
from ...engines.engine import PettingZoo, RLCard
from ...games.envs.stock import (
    STOCK_GAME,
    from_stock_action,
    make_rlcard_env,
    read_rlcard_state,
    stock_lines,
    to_stock_action,
)
from ...games.game import Game
from ...games.poker.rules import Poker
from ...games.rules import CHANCE, END
from ...games.sequence.treeplex import set_sums, to_behaviour
from ...strategies.blueprint import Blueprint
from .agent import ExternalAgent, View
from .bot import ExternalBot
from .process import BotError

_SEED = 0x5EA7  # fixed, so that a bot has one strategy whatever a match's seed
_BLOCK = 600  # hands; the first block is the one against which stated probabilities are checked
_HANDS_A_SET, _MOST_BLOCKS = 20, 10
_MOST_LEAVES = 1_000_000  # of a game that is walked to find every information set
_TOLERANCE = 1e-5  # of a probability; a network's are in single precision
_log = logging.getLogger("qrarena")

Behaviours = tuple[Floats, Floats]


class _Record:
    """What a bot has done and has stated, by seat and sequence."""

    def __init__(self, game: Game, bot: ExternalBot) -> None:
        self.game = game
        self.counts = [np.zeros(seat.sequences) for seat in game.seats]
        self.stated = [np.full(seat.sequences, np.nan) for seat in game.seats]
        self.states_any = False
        #: Why its stated probabilities are not to be believed.
        self.doubt: str | None = None
        self._stock = game.spec == STOCK_GAME
        self._moves = list(map(from_stock_action, bot.actions) if self._stock else bot.actions)

    def _locate(self, view: View) -> tuple[int, int, list[int]]:
        """The seat, its information set, and the numbers of that set's actions, in its order."""
        if self._stock:
            seat, name = read_rlcard_state(view, stock_lines())
            index, legal = self.game.set_index(seat, name), list(view["legal_actions"])
        else:
            seat = int(view["infoset"] >= self.game.seats[0].sets)
            index = int(view["infoset"]) - seat * self.game.seats[0].sets
            legal = np.flatnonzero(view["action_mask"]).tolist()
        numbers = {self._moves[number]: number for number in legal}
        return seat, index, [numbers[move] for move in self.game.set_actions(seat, index)]

    def witness(self, view: View, action: int, probs: Any) -> None:
        seat, index, numbers = self._locate(view)
        first = self.game.seats[seat].first[index]
        self.counts[seat][first + numbers.index(action)] += 1
        self.states_any |= probs is not None
        if self.doubt is None:
            known = self.stated[seat][first : first + len(numbers)]
            if problem := self._note(known, probs, numbers, action):
                self.doubt = f"at {self.game.set_name(seat, index)!r} {problem}"

    def _note(self, known: Floats, probs: Any, numbers: list[int], action: int) -> str | None:
        """Write a set's stated probabilities into `known`, or say what is wrong with them."""
        if probs is None or len(probs) != len(self._moves):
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
        for seat, counts, stated in zip(self.game.seats, self.counts, self.stated, strict=True):
            for index in np.flatnonzero(set_sums(seat, counts)):
                span = slice(seat.first[index], seat.first[index + 1])
                yield counts[span], stated[span]

    def plays_as_stated(self) -> bool:
        """Whether its counts are about as near to its probabilities as simulated counts are."""
        generator = np.random.default_rng(_SEED)
        distance, simulated = 0.0, np.zeros(200)
        for counts, stated in self._visited():
            visits = int(counts.sum())
            draws = generator.multinomial(visits, stated, size=len(simulated))
            distance += ((counts - visits * stated) ** 2).sum() / visits
            simulated += ((draws - visits * stated) ** 2).sum(axis=1) / visits
        # The constant allows for two actions so rare that the simulation never drew them.
        return bool(distance <= simulated.mean() + 6 * simulated.std() + 4)


def _explorer(game: Game) -> Blueprint:
    """Plays at random but never folds, since a fold shows nothing more of the other player."""
    weights = [np.ones(seat.sequences) for seat in game.seats]
    if isinstance(game.rules, Poker):
        for seat, treeplex in enumerate(game.seats):
            for index in range(treeplex.sets):
                if "f" in (actions := game.set_actions(seat, index)):
                    weights[seat][treeplex.first[index] + actions.index("f")] = 0
    first, second = (to_behaviour(game.seats[seat], weights[seat]) for seat in (0, 1))
    return Blueprint(game, (first, second), "explorer", {}, None, ({}, {}))


def _one_state_a_set(game: Game) -> Iterator[tuple[int, Any]]:
    rules, pending = game.rules, [game.rules.start()]
    seen: set[tuple[int, str]] = set()
    while pending and len(seen) < game.seats[0].sets + game.seats[1].sets:
        state = pending.pop()
        if (turn := rules.turn(state)) == END:
            continue
        if turn != CHANCE and (key := (turn, rules.infoset(state))) not in seen:
            seen.add(key)
            yield turn, state
        pending += [rules.play(state, move) for move in rules.moves(state)]


def _stock_view(env: Any, cards: tuple[str, ...], line: str) -> View:
    """RLCard's own state after this betting, in a hand rigged to have these cards."""
    _, player = env.reset()
    table = env.game
    deck = [*table.dealer.deck, *(seated.hand for seated in table.players)]
    dealt = [deck.pop([card.rank for card in deck].index(rank)) for rank in cards]
    table.players[player].hand, table.players[1 - player].hand, *board = dealt
    table.dealer.deck = deck + board
    view: View = env.get_state(player)
    for action in line.replace("/", ""):
        view, _ = env.step(to_stock_action(action, view["raw_legal_actions"]), True)
    return view


def _views(game: Game) -> Iterator[View]:
    """What a bot is shown at each information set."""
    if game.spec == STOCK_GAME:
        env = make_rlcard_env(_SEED)
        return (_stock_view(env, *state) for _, state in _one_state_a_set(game))
    from ...games.envs.aec import observe

    return (observe(game, state, seat) for seat, state in _one_state_a_set(game))


def _question(game: Game, bot: ExternalBot, record: _Record) -> str | None:
    """Ask for the probabilities at every set. Returns the reason, if they cannot be believed."""
    if record.doubt:
        return record.doubt
    if game.size > _MOST_LEAVES:
        return f"{game.spec} is too large to ask about every information set"
    played = [counts.copy() for counts in record.counts]
    try:
        with ExternalAgent(bot, _SEED, record.witness) as agent:
            for view in _views(game):
                agent.reset()
                agent.act(view)
                if record.doubt:
                    return record.doubt
        return None if record.plays_as_stated() else "it does not play as its probabilities say"
    except BotError as error:
        return f"it failed when asked for its probabilities ({error.message})"
    finally:
        record.counts = played  # an estimate rests on real play alone


def read_strategy(
    game: Game, bot: ExternalBot, name: str, *, sample: bool = True
) -> tuple[Behaviours | None, bool]:
    """The bot's behaviour in each seat, if it can be had, and whether that is an estimate."""
    record = _Record(game, bot)
    engine = (RLCard if game.spec == STOCK_GAME else PettingZoo)(game, bot, _explorer(game))
    engine.witness = record.witness
    sets = game.seats[0].sets + game.seats[1].sets
    for number in range(min(2 + sets * _HANDS_A_SET // _BLOCK, _MOST_BLOCKS)):
        played = engine.play(Block(_SEED, number, _BLOCK))
        if played.retired is not None or not any(counts.any() for counts in record.counts):
            _log.warning("%s has no strategy to read: %s", name, played.faults[0].message)
            return None, False
        if number == 0 and record.states_any:
            if played.faults:
                record.doubt = f"it forfeits hands ({played.faults[0].message})"
            record.doubt = _question(game, bot, record)
            if record.doubt is None:
                first, second = (np.nan_to_num(stated, nan=1.0) for stated in record.stated)
                return (first, second), False
            verdict = "is estimated" if sample else "cannot be read"
            _log.warning("the strategy of %s %s, because %s", name, verdict, record.doubt)
        if not sample:
            return None, False
    first, second = (to_behaviour(game.seats[seat], record.counts[seat]) for seat in (0, 1))
    return (first, second), True
