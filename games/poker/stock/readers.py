"""Finding the information set in a stock game, from what its environment shows a player."""

import contextlib
import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....common.errors import QrarenaError
from ...core.game import Game
from ...core.rules import END
from ...core.view import View
from ..betting.tree import BettingTree, Node, Stakes
from ..bot_view import poker_view
from ..game import as_poker
from ..rules import Poker
from .environments import STOCK_GAMES, STOCK_HOLDEM, STOCK_LEDUC, STOCK_NOLIMIT, letter, stock_name

#: The cards that a player sees, and a test of whether a node fits what it sees of the betting.
Sight = tuple[list[str], Callable[[Node], bool]]


class StockReader(ABC):
    """Reads one stock game. A player's cards are its holding and then the board."""

    #: The length of PettingZoo's observation.
    size: int
    #: Whether a new hand can be told from the last by its observation alone.
    sees_new_hands: bool
    #: The refusal of another game's observation, and advice for one that is out of turn.
    foreign: str
    advice: str

    def __init__(self, game: Game) -> None:
        assert isinstance(game.rules, Poker)
        self._game, self.rules, self.betting = game, game.rules, game.rules.betting
        self.stock = STOCK_GAMES[game.spec]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is made from the game's spec, so that the betting tree is not copied too."""
        return type(self), (self._game,)

    @abstractmethod
    def read_state(self, state: Mapping[str, Any]) -> tuple[int, str]:
        """Return the seat to act (0 is the small blind) and its set, from RLCard's state."""

    @abstractmethod
    def sight(self, vector: Any, legal: list[str]) -> Sight | None:
        """Read a vector of the size of PettingZoo's observation; None if it is not one."""

    @abstractmethod
    def in_order(self, known: list[str], cards: list[str]) -> list[str] | None:
        """Put `cards` in the order of the deal, given those that the player saw at its last turn.

        Returns None if the two cannot be of one hand.
        """

    @abstractmethod
    def dealt(self, game: Any, players: tuple[int, int]) -> list[str]:
        """Name the cards that RLCard's game has dealt. `players` are its numbers for the seats."""

    def fits_cards(self, node: Node, cards: list[str]) -> bool:
        """Tell whether the node is a decision at which a player sees so many cards."""
        deck = self.rules.deck
        return node.seat != END and len(cards) + deck.hole == self.rules.deal.dealt[node.round]

    def locate(self, cards: list[str], node: Node) -> tuple[int, str]:
        return node.seat, self.rules.infoset_name(cards, node)

    def view(self, state: Mapping[str, Any], legal: Mapping[str, int]) -> View:
        """Make the view of a pending decision, from RLCard's state and its actions' numbers."""
        cards, node = self.rules.read_infoset(self.read_state(state)[1])
        numbers = {letter(self.stock.actions[number]): number for number in legal.values()}
        return poker_view(self.rules.deal, self.betting, cards, node, node.seat, numbers)


def _own_stake_first(node: Node) -> tuple[int, int]:
    return node.stakes[node.seat], node.stakes[1 - node.seat]


@functools.lru_cache(maxsize=1024)
def _decisions_behind(
    betting: BettingTree, record: tuple[tuple[int, str], ...], seat: int, round_: int, chips: Stakes
) -> list[Node]:
    """List the seat's decisions, with this round and chips, that an `action_record` fits.

    `env.step_back()` leaves the actions that it undoes in the record. So each action may have
    been played at any decision before it that was that player's and that allowed it.
    """
    reached = {0: betting.root}
    for player, action in record:
        mover, ours = int(player != record[0][0]), letter(action)
        for node in [node for node in reached.values() if node.seat == mover]:
            misnamed = action == ("check" if node.owes else "call")
            if ours in node.after and not misnamed:
                reached[node.after[ours]] = betting.after(node, ours)
    own = (node for node in reached.values() if (node.seat, node.round) == (seat, round_))
    return [node for node in own if _own_stake_first(node) == chips]


class _LeducReader(StockReader):
    """The observation is one-hot four times: the own card, any board card, the own chips and the
    other's chips. The chips tell a call from a raise."""

    size, sees_new_hands = 36, False
    foreign = "this observation is from neither a qrarena environment nor stock Leduc"
    advice = "call reset() between hands or pass act() the final observation"
    _BOARD, _OWN_CHIPS, _OTHER_CHIPS = 3, 6, 21

    def read_state(self, state: Mapping[str, Any]) -> tuple[int, str]:
        try:
            seen, record = state["raw_obs"], tuple(map(tuple, state["action_record"]))
            cards = [card[1] for card in (seen["hand"], seen["public_card"]) if card]
            first, second = seen["all_chips"]
            chips = seen["my_chips"], first + second - seen["my_chips"]
            seat = int(bool(record) and seen["current_player"] != record[0][0])
            node, *others = _decisions_behind(self.betting, record, seat, len(cards) - 1, chips)
        except (AttributeError, LookupError, TypeError, ValueError):
            raise QrarenaError(
                "this state is not a pending decision of RLCard's two-player leduc-holdem"
            ) from None
        if others:
            raise QrarenaError(
                "this state's action_record holds undone actions, and no longer tells the betting: "
                "call env.action_recorder.pop() after each env.step_back()"
            )
        return self.locate(cards, node)

    def sight(self, vector: Any, legal: list[str]) -> Sight | None:
        ones = vector.nonzero()[0].tolist()
        if len(ones) not in (3, 4):
            return None
        card, *board, own, other = ones
        on_board = not board or self._BOARD <= board[0] < self._OWN_CHIPS
        if card < self._BOARD and on_board and self._OWN_CHIPS <= own < self._OTHER_CHIPS <= other:
            chips = own - self._OWN_CHIPS, other - self._OTHER_CHIPS
            cards = ["JQK"[one % self._BOARD] for one in (card, *board)]
            return cards, lambda node: _own_stake_first(node) == chips
        return None

    def in_order(self, known: list[str], cards: list[str]) -> list[str] | None:
        return cards if known[0] == cards[0] else None

    def dealt(self, game: Any, players: tuple[int, int]) -> list[str]:
        cards = *(game.players[player].hand for player in players), game.public_card
        return [card.rank for card in cards if card is not None]


class _HoldemReader(StockReader):
    """The observation marks the player's cards and the board's all together. Then it counts each
    round's raises, one-hot in five places."""

    size, sees_new_hands = 72, True
    foreign = "this observation is not from the stock limit hold'em"
    advice = "pass it every one of that player's turns"
    _CARDS = tuple(rank + suit for suit in "shdc" for rank in "A23456789TJQK")

    def read_state(self, state: Mapping[str, Any]) -> tuple[int, str]:
        is_this_game = False
        with contextlib.suppress(AttributeError, LookupError, TypeError, ValueError):
            seen, node = state["raw_obs"], self.betting.root
            is_this_game = set(map(stock_name, state["raw_legal_actions"])) <= {*self.stock.actions}
            for _, action in state["action_record"]:
                node = self.betting.after(node, letter(action))
            cards = [rank + suit.lower() for suit, rank in (*seen["hand"], *seen["public_cards"])]
            has_its_stakes = sorted(seen["all_chips"]) == sorted(node.stakes)
            if is_this_game and has_its_stakes and self.fits_cards(node, cards):
                return self.locate(cards, node)
        undone = "after each env.step_back(), call env.action_recorder.pop()"
        raise QrarenaError(
            f"this state is not a pending decision of RLCard's two-player {self.stock.rlcard}; "
            + (undone if is_this_game else "it does not have that game's actions")
        )

    def sight(self, vector: Any, legal: list[str]) -> Sight:
        ones = vector.nonzero()[0].tolist()
        raises = [(one - 52) % 5 for one in ones if one >= 52]

        def fits(node: Node) -> bool:
            counts = [actions.count(letter("raise")) for actions in node.history]
            return counts == raises[: len(counts)] and node.owes == ("call" in legal)

        return [self._CARDS[one] for one in ones if one < 52], fits

    def in_order(self, known: list[str], cards: list[str]) -> list[str] | None:
        return list(dict.fromkeys([*known, *cards])) if set(known) <= set(cards) else None

    def dealt(self, game: Any, players: tuple[int, int]) -> list[str]:
        first, second = (game.players[player].hand for player in players)
        return [card.rank + card.suit.lower() for card in (*first, *second, *game.public_cards)]


class _NoLimitReader(_HoldemReader):
    """The observation marks the cards as in limit. Then come the player's own stake, and the larger
    of the two stakes."""

    size = 54
    foreign = "this observation is not from the stock no-limit hold'em"
    advice = "pass it every one of that player's turns; it plays only heads-up"

    def read_state(self, state: Mapping[str, Any]) -> tuple[int, str]:
        with contextlib.suppress(LookupError, TypeError):
            # RLCard calls what is left of the stacks `stakes`.
            seen = state["raw_obs"]
            stacks = list(map(operator.add, seen["stakes"], seen["all_chips"]))
            if len(stacks) != 2:
                raise QrarenaError(
                    f"the bot plays heads-up, and this table has {len(stacks)} players"
                )
            if set(stacks) != {self.rules.structure.stack}:
                raise QrarenaError(
                    f"the bot plays with stacks of {self.rules.structure.stack} chips, and this "
                    f"table's have {stacks[0]}; leave chips_for_each unset"
                )
        return super().read_state(state)

    def sight(self, vector: Any, legal: list[str]) -> Sight:
        own, larger = vector[52:].tolist()
        if own == 0:  # heads-up, both players have paid a blind
            raise QrarenaError("the bot plays heads-up, and this table has more players")
        cards = [self._CARDS[one] for one in vector[:52].nonzero()[0]]
        return cards, lambda node: _own_stake_first(node) == (own, larger)


_READERS: dict[str, type[StockReader]] = {
    STOCK_LEDUC: _LeducReader,
    STOCK_HOLDEM: _HoldemReader,
    STOCK_NOLIMIT: _NoLimitReader,
}


def nearest_stock_game(game: Game) -> str:
    """Return the spec of the stock game that is most like this game."""
    poker = as_poker(game)
    if poker is None or poker.rules.deck.hole != 2:
        return STOCK_LEDUC
    return STOCK_HOLDEM if poker.rules.structure.stack is None else STOCK_NOLIMIT


def stock_reader(game: Game) -> StockReader:
    """Return the reader of a game that is one of the stock ones."""
    return _READERS[game.spec](game)


def is_stock_observation(vector: Any, actions: int) -> bool:
    """Tell whether an observation, with an action mask of this length, may be a stock game's."""
    return any(
        np.shape(vector) == (reader.size,) and actions == len(STOCK_GAMES[spec].actions)
        for spec, reader in _READERS.items()
    )
