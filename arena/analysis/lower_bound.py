"""A lower bound on any player's exploitability: what a trained exploiter really wins from it."""

import logging
import os
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ...common.destinations import check_destination
from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike, check_distinct
from ...common.progress import Progress, reporting_to, silent
from ...common.specs import spec_name
from ...games.catalogue import GameSource, load_game
from ...opponents.models import fixed_model
from ...players.catalogue import PlayerSource, implied_game, is_adapting, load_fixed, load_player
from ...players.core.player import Needs, Player, Probing
from ...players.external.bot import read_bot_spec
from ...players.external.extraction import decisions_a_hand
from ...solvers.solving import solve
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from ..matches.match import match
from ..matches.settings import MatchSettings
from .imitation import imitate
from .leaks import Leak, find_leaks

#: The hands of the final match: for a program, and for a strategy, which plays in compiled code.
_PROGRAM_HANDS, _STRATEGY_HANDS = 30_000, 10_000_000
#: The exploiter's training in hold'em.
_BOARDS = 30_000
_LEAKS = 3


@dataclass(frozen=True)
class LowerBound:
    """What an exploiter won from a player, beyond the game's value, as the mean of both seats.
    The player's exploitability is at least that, up to the luck that `ci` shows."""

    exploitability: float
    #: Its 95% interval.
    ci: tuple[float, float]
    #: How many hands the exploiter played against the player itself.
    hands: int
    #: Those that the player forfeited. They count as the exploiter's winnings.
    forfeits: int
    #: In poker, up to three, the costliest first.
    leaks: tuple[Leak, ...]
    exploiter: Blueprint = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `evaluate --json` prints as `lower_bound`."""
        figures = {"exploitability": self.exploitability, "ci": list(self.ci), "hands": self.hands}
        return figures | {"forfeits": self.forfeits, "leaks": list(map(asdict, self.leaks))}


def check_options(
    player: PlayerSource, hands: int | None, out: PathLike | None, force: bool
) -> None:
    """Refuse bad options before any work."""
    MatchSettings(hands, duplicate=True)
    if out is not None:
        check_destination(out, "blueprint", force)
        if isinstance(player, str) and spec_name(player) == "py":
            player = read_bot_spec(player, ".")[0]
        if isinstance(player, str | os.PathLike):
            check_distinct(out, player, "the player itself")


def load_exploitable(
    source: PlayerSource, game: GameSource | None, probing: Probing, **limits: Any
) -> Player:
    """Load a fixed player, or any program, whether or not its strategy can be read."""
    if (game := game or implied_game(source)) is not None and not is_adapting(source):
        _ = (game := load_game(game)).rules  # refuses a game that cannot be solved
        source = load_player(source, game, probing=probing, **limits)
    if isinstance(source, Player) and source.is_program:
        return source
    return load_fixed(source, game, " to exploit")[0]


def _exploiter(player: Player, copy: Strategy, seed: int, progress: Progress) -> Blueprint:
    """Train against the copy. A hold'em strategy is known in its own buckets, which is better."""
    options: dict[str, Any] = {"seed": seed, "progress": progress}
    aimed_at = fixed_model(f"a copy of {player.name}", copy)
    if not player.game.is_listed:
        options |= {"real": True, "iterations": _BOARDS}
        if player.strategy and player.is_known:
            aimed_at = fixed_model(player.name, player.strategy)
    return solve(player.game, "cfr-qr", opponent=aimed_at, **options)


def lower_bound(
    player: PlayerSource,
    *,
    game: GameSource | None = None,
    hands: int | None = None,
    out: PathLike | None = None,
    force: bool = False,
    seed: int = 0,
    workers: int | None = None,
    ray_address: str | None = None,
    progress: Progress = silent,
) -> LowerBound:
    """Learn a player from its play, train an exploiter, and play that against the player itself.

    The last step is on fresh duplicate deals, so a poor copy can only make the bound lower.

    Args:
        hands: Those of that match: by default 30,000 for a program, and 10 million for a strategy.
            A program is first watched for half as many.
        out: Save the exploiter here, as a blueprint.
        force: Replace `out` even if it is not a blueprint.
    """
    check_options(player, hands, out, force)
    seeds = np.random.SeedSequence(check_count("seed", seed, 0)).generate_state(2).tolist()
    with reporting_to(progress):
        loaded = load_exploitable(player, game, Probing.IF_QUICK)
        if (total := loaded.game.constant) is None:
            raise QrarenaError(f"{loaded.game.spec} is general-sum, so it has no exploitability")
        hands = hands or (_PROGRAM_HANDS if loaded.is_program else _STRATEGY_HANDS)
        watched = (hands if loaded.is_program else _PROGRAM_HANDS) // 2
        if loaded.unprobed:  # its calls may be slow, or paid for
            in_all = watched + hands
            calls = float(f"{in_all * decisions_a_hand(loaded.game):.2g}")
            message = f"%s will play {in_all:,} hands, in about {calls:,.0f} calls"
            logging.getLogger("qrarena").warning(message, loaded.name)
        copy = imitate(loaded, watched, seeds[0], progress)
        exploiter = _exploiter(loaded, copy.strategy, seed, progress)
        if out is not None:
            exploiter.save(out, force=force)
        played = match(
            loaded.game,
            exploiter,
            loaded,
            hands=hands,
            duplicate=loaded.needs < Needs.NEW_DEALS,
            seed=seeds[1],
            workers=workers,
            ray_address=ray_address,
            progress=progress,
        )
        leaks = tuple(find_leaks(copy, exploiter, seed, progress)[:_LEAKS])
    low, high = (end - total / 2 for end in played.ci)
    forfeits = sum(fault.count for fault in played.faults)
    return LowerBound(played.mean - total / 2, (low, high), hands, forfeits, leaks, exploiter)
