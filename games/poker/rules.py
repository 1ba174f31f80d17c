"""The rules of limit poker with one private card: one-card poker and both kinds of Leduc."""

from collections.abc import Sequence

from ...common.errors import QrarenaError
from ..game import Game
from ..rules import CHANCE, END, Rules
from .betting import Structure, betting_lines

#: The cards dealt so far (seat 0's, seat 1's, the board) and the betting.
State = tuple[tuple[str, ...], str]
ACTION_WORDS = {"f": "fold", "c": "call", "r": "raise"}


class Poker(Rules):
    """Each seat gets one card. A second round, if there is one, has a board card to pair."""

    actions = ("f", "c", "r")
    fold = "f"

    def __init__(self, structure: Structure, ranks: list[str], suits: tuple[str, ...]) -> None:
        """`suits` has a suffix for each copy of a rank; copies with equal suffixes look alike."""
        self.structure = structure
        self.units = "chips" if structure.chips_per_unit == 1 else "big blinds"
        self.lines = betting_lines(structure)
        self.rank = {name + suit: rank for rank, name in enumerate(ranks) for suit in suits}
        self.copies = len(ranks) * len(suits) // len(self.rank)
        self._position = {card: position for position, card in enumerate(self.rank)}
        self._round_slots = 3 * (structure.raises + 2)
        self.observation_size = 2 + len(structure.bets) * (len(self.rank) + self._round_slots)

    def start(self) -> State:
        return (), ""

    def turn(self, state: State) -> int:
        cards, line = state
        return CHANCE if len(cards) < 2 + ("/" in line) else self.lines[line].seat

    def moves(self, state: State) -> list[str]:
        cards, line = state
        if self.turn(state) == CHANCE:
            return [card for card in self.rank if cards.count(card) < self.copies]
        return list(self.lines[line].after)

    def chances(self, state: State) -> list[float]:
        cards = state[0]
        left = len(self.rank) * self.copies - len(cards)
        return [(self.copies - cards.count(card)) / left for card in self.moves(state)]

    def play(self, state: State, move: str) -> State:
        cards, line = state
        if move in self.rank:
            return (*cards, move), line
        return cards, self.lines[line].after[move]

    def infoset(self, state: State) -> str:
        cards, line = state
        return infoset_name(cards[self.lines[line].seat], "".join(cards[2:]), line)

    def showdown(self, cards: Sequence[str]) -> int:
        """1 if seat 0 has the better hand, −1 if seat 1 has, and 0 for a tie."""
        board = self.rank[cards[2]] if len(cards) > 2 else None
        first, second = ((self.rank[card] == board, self.rank[card]) for card in cards[:2])
        return (first > second) - (first < second)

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
        """One-hot seat; then for each round a one-hot card (own, then board) and its actions."""
        cards, line = state
        ones, at = [seat], 2
        for card, actions in zip((cards[seat], *cards[2:]), line.split("/"), strict=True):
            ones.append(at + self._position[card])
            at += len(self.rank)
            ones += [at + 3 * slot + "fcr".index(action) for slot, action in enumerate(actions)]
            at += self._round_slots
        return ones

    def action_word(self, line: str, action: str) -> str:
        """What a player would call `action` after this line: check or call, bet or raise."""
        stakes = self.lines[line].stakes
        level = {"c": "check", "r": "bet"} if stakes[0] == stakes[1] else {}
        return level.get(action, ACTION_WORDS[action])

    def word(self, state: State, move: str, names: Sequence[str] = ()) -> str:
        cards, line = state
        if move not in self.rank:
            return self.action_word(line, move)
        return f"deals {move} to {names[len(cards)] if len(cards) < 2 else 'the board'}"

    def costs(self, state: State) -> dict[str, float]:
        now, unit = self.lines[state[1]], self.structure.chips_per_unit
        after = {move: self.lines[line].stakes[now.seat] for move, line in now.after.items()}
        return {move: (stake - now.stakes[now.seat]) / unit for move, stake in after.items()}

    def hidden(self, moves: Sequence[str | None], seat: int | None) -> Sequence[int]:
        if seat is None:
            return 0, 1
        return (1 - seat,) if moves[-1] == self.fold else ()

    def instructions(self) -> str:
        structure, deck = self.structure, list(self.rank)
        blinds, bets = (
            [f"{chips / structure.chips_per_unit:g}" for chips in sizes]
            for sizes in (structure.blinds, structure.bets)
        )
        cards = " ".join(deck if len(deck) <= 13 else [*deck[:3], "...", deck[-1]])
        text = f"The deck, low to high, is {cards}{', two of each' * (self.copies == 2)}. "
        text += f"You each get one card. Seat 0 puts in {blinds[0]} and acts first; seat 1 puts in "
        text += f"{blinds[1]}. "
        if len(bets) == 1:
            return text + f"A bet is {bets[0]}, and cannot be raised. The higher card wins."
        return text + (
            f"A bet is {bets[0]} before the board card and {bets[1]} after it, with "
            f"{structure.raises} bets or raises a round at most. A pair with the board wins, or "
            "else the higher rank."
        )

    def describe(self, state: State, seat: int | None) -> str:
        cards, line = state
        betting = self.lines[line]
        showdown = betting.seat == END and betting.folded is None
        names = ["seat 0", "seat 1"] if seat is None else ["you", "bot"][:: 1 - 2 * seat]
        shown = [f"{names[s]} [{cards[s] if showdown or s == seat else '?'}]" for s in (0, 1)]
        shown += [f"board [{card}]" for card in cards[2:]]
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


def infoset_name(card: str, board: str, line: str) -> str:
    return f"{card}{board}:{line}"


def infoset_parts(infoset: str) -> tuple[str, str, str]:
    """The own card, the board card and the betting. All cards' names have the same length."""
    cards, _, line = infoset.partition(":")
    cut = len(cards) // 2 if "/" in line else len(cards)
    return cards[:cut], cards[cut:], line


def poker_rules(game: Game, refusal: str) -> Poker:
    """The rules of a poker game. Any other game is refused."""
    if not isinstance(game.rules, Poker):
        raise QrarenaError(refusal)
    return game.rules
