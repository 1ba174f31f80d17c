"""What all limit poker games share: the deal, the betting and the pot."""

import functools
import itertools
from abc import abstractmethod
from collections.abc import Sequence

from ...common.errors import QrarenaError
from ..core.game import Game
from ..core.rules import CHANCE, END, Rules
from .betting.limit import Structure, betting_lines
from .cards.deck import Deck

#: The cards dealt so far (seat 0's, seat 1's, the board) and the betting.
State = tuple[tuple[str, ...], str]
ACTION_WORDS = {"f": "fold", "c": "call", "r": "raise"}


class LimitPoker(Rules):
    """Chance deals one card at a time."""

    actions = ("f", "c", "r")
    fold = "f"

    def __init__(self, structure: Structure, deck: Deck, pack: Sequence[str]) -> None:
        """`pack` names each card, by rank and then suit. Cards with one name look alike."""
        self.structure, self.deck, self.pack = structure, deck, tuple(pack)
        self.units = "chips" if structure.chips_per_unit == 1 else "big blinds"
        self.lines = betting_lines(structure)
        self.rank = {name: place // deck.suits for place, name in enumerate(pack)}
        self.copies = len(pack) // len(self.rank)
        #: How many cards are out in each round.
        self.dealt = [2 * deck.hole + shown for shown in deck.shown]
        self._position = {card: position for position, card in enumerate(self.rank)}
        #: Where each round's cards begin in the observation vector, and then where it ends.
        widths = (len(self.rank) + 3 * (most + 2) for most in structure.raises)
        *self._blocks, self.observation_size = itertools.accumulate(widths, initial=2)

    @abstractmethod
    def showdown(self, cards: Sequence[str]) -> int:
        """1 if seat 0 has the better hand, −1 if seat 1 has, and 0 for a tie."""

    @abstractmethod
    def name(self, seen: Sequence[Sequence[str]], line: str) -> str:
        """The information set of one who has `seen` these cards in each round."""

    @abstractmethod
    def read(self, infoset: str) -> tuple[list[str], str]:
        """An information set's own cards followed by the board's, and its betting."""

    def start(self) -> State:
        return (), ""

    def turn(self, state: State) -> int:
        cards, line = state
        return CHANCE if len(cards) < self.dealt[line.count("/")] else self.lines[line].seat

    def moves(self, state: State) -> list[str]:
        cards, line = state
        if self.turn(state) == CHANCE:
            return [card for card in self.rank if cards.count(card) < self.copies]
        return list(self.lines[line].after)

    def chances(self, state: State) -> list[float]:
        cards = state[0]
        left = len(self.pack) - len(cards)
        return [(self.copies - cards.count(card)) / left for card in self.moves(state)]

    def play(self, state: State, move: str) -> State:
        cards, line = state
        if move in self.rank:
            return (*cards, move), line
        return cards, self.lines[line].after[move]

    def seen(self, cards: Sequence[str], seat: int) -> list[Sequence[str]]:
        """The cards that each round has shown `seat`: its own, and then the board's."""
        own = cards[seat * self.deck.hole : (seat + 1) * self.deck.hole]
        return [own, *(cards[a:b] for a, b in itertools.pairwise(self.dealt) if a < len(cards))]

    def infoset(self, state: State) -> str:
        cards, line = state
        return self.name(self.seen(cards, self.lines[line].seat), line)

    @functools.cached_property
    def _numbers(self) -> dict[str, list[int]]:
        numbered = list(zip(self.pack, self.deck.cards, strict=True))
        return {card: [n for name, n in numbered if name == card] for card in self.rank}

    @functools.cached_property
    def in_order(self) -> dict[str, int]:
        """A number for each line. One round's betting stays together, shorter lines first."""
        lines = sorted(self.lines, key=lambda line: (line[: line.rfind("/") + 1], len(line), line))
        return {line: number for number, line in enumerate(lines)}

    def numbers(self, cards: Sequence[str]) -> list[int]:
        """The cards as `deck` numbers them. Raises LookupError if it does not hold them all."""
        return [self._numbers[card][cards[:at].count(card)] for at, card in enumerate(cards)]

    def state_after(self, moves: Sequence[str]) -> State:
        return functools.reduce(self.play, moves, self.start())

    def moves_to(self, cards: Sequence[str], line: str) -> tuple[str, ...]:
        """The moves that deal `cards`, as far as they are needed, and bet `line`."""
        moves: list[str] = []
        for first, last, actions in zip(
            [0, *self.dealt], self.dealt, line.split("/"), strict=False
        ):
            moves += [*cards[first:last], *actions]
        return tuple(moves)

    def payoffs(self, state: State) -> tuple[float, float]:
        cards, line = state
        betting = self.lines[line]
        loser = betting.folded
        if loser is None:
            if not (ahead := self.showdown(cards)):
                return 0.0, 0.0
            loser = int(ahead > 0)
        stake = betting.stakes[loser] / self.structure.chips_per_unit
        return (stake, -stake) if loser else (-stake, stake)

    def features(self, state: State, seat: int) -> list[int]:
        """The seat; then for each round its new cards (own, then the board's) and its actions."""
        cards, line = state
        ones = [seat]
        for at, new, actions in zip(
            self._blocks, self.seen(cards, seat), line.split("/"), strict=False
        ):
            ones += [at + self._position[card] for card in new]
            at += len(self.rank)
            ones += [at + 3 * slot + "fcr".index(action) for slot, action in enumerate(actions)]
        return ones

    def read_features(self, ones: Sequence[int]) -> tuple[int, str]:
        """The seat and the information set that `features` shows."""
        names, seen, rounds = list(self.rank), [], []
        for start, end in itertools.pairwise([*self._blocks, self.observation_size]):
            if places := [one - start for one in ones if start <= one < end]:
                seen.append([names[at] for at in places if at < len(names)])
                rounds.append(
                    "".join("fcr"[(at - len(names)) % 3] for at in places[len(seen[-1]) :])
                )
        return ones[0], self.name(seen, "/".join(rounds))

    def action_word(self, line: str, action: str) -> str:
        """What a player would call `action` after this line: check or call, bet or raise."""
        level = {} if self.lines[line].owes else {"c": "check", "r": "bet"}
        return level.get(action, ACTION_WORDS[action])

    def word(self, state: State, move: str, names: Sequence[str] = ()) -> str:
        cards, line = state
        if move not in self.rank:
            return self.action_word(line, move)
        seat = len(cards) // self.deck.hole
        return f"deals {move} to {names[seat] if seat < 2 else 'the board'}"

    def costs(self, state: State) -> dict[str, float]:
        now, unit = self.lines[state[1]], self.structure.chips_per_unit
        after = {move: self.lines[line].stakes[now.seat] for move, line in now.after.items()}
        return {move: (stake - now.stakes[now.seat]) / unit for move, stake in after.items()}

    def hidden(self, moves: Sequence[str | None], seat: int | None) -> Sequence[int]:
        hole = self.deck.hole
        if seat is None:
            return range(2 * hole)
        return range((1 - seat) * hole, (2 - seat) * hole) if moves[-1] == self.fold else ()

    def _amounts(self, chips: Sequence[int]) -> list[str]:
        return [f"{count / self.structure.chips_per_unit:g}" for count in chips]

    def describe(self, state: State, seat: int | None) -> str:
        cards, line = state
        betting = self.lines[line]
        showdown = betting.seat == END and betting.folded is None
        names = ["seat 0", "seat 1"] if seat is None else ["you", "bot"][:: 1 - 2 * seat]
        held = [
            [c if showdown or s == seat else "?" for c in self.seen(cards, s)[0]] for s in (0, 1)
        ]
        piles = zip([*names, "board"], [*held, cards[self.dealt[0] :]], strict=True)
        shown = [f"{name} [{' '.join(pile)}]" for name, pile in piles if pile]
        shown.append(f"pot {sum(betting.stakes) / self.structure.chips_per_unit:g}")
        rounds: list[list[str]] = [[]]
        for position, action in enumerate(line):
            if action == "/":
                rounds.append([])
            else:
                before = line[:position]
                mover = names[self.lines[before].seat]
                rounds[-1].append(f"{mover}: {self.action_word(before, action)}")
        told = [f"round {n}  {', '.join(moves)}" for n, moves in enumerate(rounds, 1) if moves]
        return "\n".join(["   ".join(shown), *told])


def poker_rules(game: Game, refusal: str) -> LimitPoker:
    """The rules of a poker game. Any other game is refused."""
    if not isinstance(game.rules, LimitPoker):
        raise QrarenaError(refusal)
    return game.rules
