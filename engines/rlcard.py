"""Play in RLCard's own environment."""

from collections.abc import Sequence
from typing import Any

from ..games.core.game import Game
from ..games.core.rules import CHANCE, END, Hand, Moves
from ..games.core.view import View
from ..games.outside.stepping import as_pettingzoo, redraw_button
from ..games.poker.stock.environments import STOCK_GAMES, letter, make_rlcard_env, stock_name
from ..games.poker.stock.readers import stock_reader
from .dealer import Dealer, Decision
from .engine import Engine


class StockDealer(Dealer):
    """RLCard deals and pays, and our rules follow along to name the information sets.

    RLCard draws the small blind at random, so seats are mapped to its players after the deal.
    """

    def __init__(self, game: Game, env: Any, table: Any) -> None:
        """Moves go through `env`. That is `table`, RLCard's environment, or a wrapper of it."""
        self.game, self._rules, self._reader = game, game.rules, stock_reader(game)
        self._env, self.table, self._stock = env, table, STOCK_GAMES[game.spec]

    def _payoffs(self) -> Sequence[float]:
        """Return the payoffs by RLCard's numbers for the players, which are not the seats."""
        if self._env is self.table:
            return list(self.table.get_payoffs())
        return [self._env.rewards[name] for name in self._env.possible_agents]

    def _sit_down(self) -> Decision | Hand:
        first = self.table.get_player_id()
        self._players = first, 1 - first
        self._state, self._dealt = self._rules.start(), 0
        self._moves: list[str] = []
        return self._advance()

    def _follow(self, move: str) -> None:
        self._moves.append(move)
        self._state = self._rules.play(self._state, move)

    def _advance(self) -> Decision | Hand:
        game = self.table.game
        while (seat := self._rules.turn(self._state)) == CHANCE:
            self._follow(self._reader.dealt(game, self._players)[self._dealt])
            self._dealt += 1
        if seat == END:
            first, second = (self._payoffs()[at] / self._stock.pays for at in self._players)
            # Adding 0.0 turns -0.0 into 0.0.
            return Hand(tuple(self._moves), (float(first) + 0.0, float(second) + 0.0))
        names = map(stock_name, game.get_legal_actions())
        self._legal = {letter(name): self._stock.actions.index(name) for name in names}
        return Decision(seat, self._legal, self._rules.infoset(self._state), self.show)

    def reset(self, deal: int | None) -> Decision | Hand:
        if deal is not None:
            self.table.np_random.seed(deal)  # seeding the environment itself would rebuild it
        redraw_button(self.table)
        self._env.reset()
        return self._sit_down()

    def step(self, move: str) -> Decision | Hand:
        self._env.step(self._legal[move])
        self._follow(move)
        return self._advance()

    def _observation(self, seat: int, protocol: str) -> Any:
        state = self.table.get_state(self._players[seat])
        return state if protocol == "rlcard" else as_pettingzoo(state, len(self._stock.actions))

    def _view(self, seat: int) -> View:
        to_act = self._rules.turn(self._state) == seat
        return self._rules.bot_view(self._state, seat, self._legal if to_act else {})

    def rig(self, moves: Moves) -> Decision | Hand:
        """Stack the deck and play the actions. Only Leduc's sets are few enough to need this."""
        self._env.reset()
        game, first = self.table.game, self.table.get_player_id()
        # RLCard calls a holding a `hand`.
        deck = [*game.dealer.deck, *(player.hand for player in game.players)]
        ranks = [move for move in moves if move not in self._rules.actions]
        cards = [deck.pop([card.rank for card in deck].index(rank)) for rank in ranks]
        game.players[first].hand, game.players[1 - first].hand, *board = cards
        game.dealer.deck = deck + board
        turn = self._sit_down()
        for move in moves:
            if move not in ranks:
                turn = self.step(move)
        return turn


class RLCard(Engine):
    @classmethod
    def refusal(cls, game: Game, programs: Sequence[str]) -> str | None:
        if game.spec in STOCK_GAMES or game.engine == "rlcard":
            return None
        return (
            f"the rlcard engine plays only {', '.join(STOCK_GAMES)} and RLCard's environments, and "
            f"{game.spec} is a different game; leave the engine unset"
        )

    @classmethod
    def dealer(cls, game: Game, seed: int) -> Dealer:
        table = make_rlcard_env(seed, game.spec)
        return StockDealer(game, table, table)
