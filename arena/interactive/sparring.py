"""A Gymnasium environment in which a learner plays one hand an episode against any player."""

import copy
import logging
import operator
from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector.utils import batch_space, create_empty_array, iterate
from numpy.typing import NDArray

from ...bots.table import SEATED
from ...common.errors import QrarenaError, check_count
from ...engines.agent import Agent, BotError, Steps, advance, hand_steps
from ...engines.dealer import Dealer, Decision
from ...engines.table import ENGINES, choose_engine
from ...games.catalogue import GameSource, load_game
from ...games.core.game import Game
from ...games.core.rules import Hand
from ...games.envs.positions import Observation
from ...opponents.panel import is_panel, panel_models
from ...players.catalogue import PlayerSource, load_fixed, load_player
from ...players.core.player import Player
from ...players.core.seated import Seated
from ...players.external.bot import action_names
from ...players.external.process import close_idle

Info = dict[str, Any]


class SparringEnv(gymnasium.Env[Observation, Any]):
    """Get one from `sparring_env`."""

    _steps: Steps
    _agent: Agent

    def __init__(
        self,
        game: Game,
        opponents: Sequence[Player],
        dealer: Dealer,
        seat: int | None,
        infoset: bool,
    ) -> None:
        self.game, self._dealer = game, dealer
        self._partners = [Seated(opponent) for opponent in opponents]
        #: The one who plays this episode.
        self._partner = self._partners[0]
        self._actions = len(action_names(game))
        self.action_space = gymnasium.spaces.Discrete(self._actions)
        self._left_out = () if infoset else ("infoset",)
        parts = dealer.observation_space().items()
        self.observation_space = gymnasium.spaces.Dict(
            [(key, space) for key, space in parts if key not in self._left_out]
        )
        self._fixed_seat, self._seat = seat, 1
        #: The learner's decision, or a hand whose reward is still to be paid; else None.
        self._turn: Decision | Hand | None = None
        self._fault: BotError | None = None
        self._warned: set[str] = set()

    def respond_to(self, player: PlayerSource) -> None:
        """From the next episode, the opponent answers the strategy that `player` has now."""
        responders = [partner for partner in self._partners if partner.player.responds]
        if not responders:
            name = self._partner.player.name
            raise QrarenaError(f"{name} does not respond to a strategy, as clqr does")
        advice = f" for {responders[0].player.name} to respond to"
        faced = load_fixed(player, self.game, advice, sampled=True)[0]
        for partner in responders:
            partner.face(faced)

    def action_masks(self) -> NDArray[np.bool_]:
        """Whether each action is legal now. If the hand is already over, 0 stands for any.

        The mask is never empty, because a vector environment asks for an action after a hand's
        last step too, and then ignores it.
        """
        mask = np.zeros(self._actions, bool)
        mask[list(self._turn.legal.values()) if isinstance(self._turn, Decision) else 0] = True
        return mask

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        super().reset(seed=None if seed is None else check_count("seed", seed, 0, 2**128))
        self._turn = self._fault = None
        if seed is not None:
            for partner in self._partners:
                partner.dismiss(clean=True)
        self._partner = self._partners[self.np_random.integers(len(self._partners))]
        # A seed decides the seat too, so seeding every episode with its number still alternates.
        in_turn = 1 - self._seat if seed is None else int(seed) % 2
        self._seat = in_turn if self._fixed_seat is None else self._fixed_seat
        self._agent = self._partner.agent_for(
            1 - self._seat, lambda: int(self.np_random.integers(2**63))
        )
        seated = (self._agent, None) if self._seat else (None, self._agent)
        self._steps = hand_steps(self._dealer, seated, int(self.np_random.integers(2**32)))
        self._advance(None)
        return self._view(isinstance(self._turn, Hand))

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        if self._turn is None:
            raise QrarenaError("no hand is being played; call reset first")
        number = self._number(action)
        if isinstance(self._turn, Decision):
            moves = {number: move for move, number in self._turn.legal.items()}
            if number in moves:
                self._advance(moves[number])
            else:
                said = f"played {number}; the legal actions were {sorted(moves)}"
                self._forfeit(self._seat, BotError("illegal", said))
        turn, reward = self._turn, 0.0
        if over := isinstance(turn, Hand):
            self._turn, reward = None, turn.payoffs[self._seat]
        observation, info = self._view(over)
        if isinstance(turn, Hand) and self._fault is not None:
            info["forfeit"] = "learner" if turn.forfeit == self._seat else "opponent"
            info["fault"] = f"{self._fault.kind}: {self._fault.message}"
        return observation, reward, over, False, info

    def close(self) -> None:
        self._turn = None
        self._partner.dismiss(clean=False)
        if self._partner.player.is_program:
            close_idle()  # loading the bot has left a process waiting

    def _number(self, action: Any) -> int:
        try:
            return check_count("an action", operator.index(action), 0, self._actions - 1)
        except TypeError:
            raise QrarenaError(f"an action must be a whole number, not {action!r:.60}") from None

    def _advance(self, move: str | None) -> None:
        """Play on until the learner is to move, or the hand is over."""
        self._turn = None
        try:
            self._turn = advance(self._steps, move)
        except BotError as fault:
            self._warn(fault)
            self._forfeit(fault.seat, fault)
        except BaseException:  # such as Ctrl-C, which may leave a bot in the middle of a move
            self._partner.dismiss(clean=False)
            raise
        else:
            if isinstance(self._turn, Hand):
                self._partner.observe(1 - self._seat, self._turn)

    def _forfeit(self, seat: int, fault: BotError) -> None:
        self._turn, self._fault = self.game.forfeit(seat), fault
        self._agent.observe(1 - self._seat, self._turn, self._dealer)

    def _warn(self, fault: BotError) -> None:
        """Warn once of each kind of fault. Training against a broken bot looks like success."""
        if fault.kind not in self._warned:
            self._warned.add(fault.kind)
            name = self._partner.player.name
            logging.getLogger("qrarena").warning("%s forfeits a hand: %s", name, fault.message)

    def _view(self, over: bool) -> tuple[Observation, Info]:
        shown = copy.deepcopy(self._dealer.show(self._seat, "pettingzoo"))
        if shown is None:  # the opponent has forfeited before this seat was shown anything
            blank: Any = create_empty_array(self.observation_space)
            shown = next(iterate(batch_space(self.observation_space), blank))
        mask = self.action_masks().astype(np.int8)
        info = {"action_mask": mask.copy(), "seat": self._seat, "hand_over": over}
        kept = {key: part for key, part in shown.items() if key not in self._left_out}
        return kept | {"action_mask": mask}, info


def sparring_env(
    game: GameSource,
    opponent: PlayerSource,
    *,
    respond_to: PlayerSource | None = None,
    seat: int | None = None,
    engine: str | None = None,
    time_limit: float | None = None,
    infoset: bool = True,
    render_mode: None = None,
) -> SparringEnv:
    """A `gymnasium.Env` whose episodes are hands against `opponent`. `close` it when done.

    Seats alternate unless the learner is given a `seat`. A model such as `clqr` plays as if it
    faced the player `respond_to`, which by default is `uniform`. `env.respond_to()` changes that
    player. With `panel`, each hand is against a member drawn at random. `engine` and `time_limit`
    are as in `match`. With `infoset=False`, observations leave out the number of the information
    set, which Stable-Baselines3 would turn into an input for every set of the game. Nothing is
    rendered, so Gymnasium's `render_mode` can only be None.
    """
    if render_mode is not None:
        raise QrarenaError(f"render_mode must be None, not {render_mode!r:.60}")
    loaded, seat = load_game(game), None if seat is None else check_count("seat", seat, 0, 1)
    dealer = ENGINES[choose_engine(loaded, engine, ["the learner"])].load().deal(loaded, 0)
    sources = [model.spec for model in panel_models(loaded)] if is_panel(opponent) else [opponent]
    players = [
        load_player(source, loaded, kinds=SEATED, time_limit=time_limit, sample=False)
        for source in sources
    ]
    env = SparringEnv(loaded, players, dealer, seat, infoset)
    if any(player.responds for player in players) or respond_to is not None:
        env.respond_to("uniform" if respond_to is None else respond_to)
    options = {"respond_to": respond_to, "seat": seat, "engine": engine, "time_limit": time_limit}
    env.spec = EnvSpec(
        "qrarena/Sparring-v0",
        f"{__name__}:sparring_env",
        kwargs={"game": game, "opponent": opponent, "infoset": infoset, **options},
    )
    return env
