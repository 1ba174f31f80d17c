"""From a config to a run's checked plan: all that can be refused is refused here, before work."""

import hashlib
import itertools
import json
import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...bots.table import SEATED
from ...common.errors import QrarenaError, located
from ...common.files import PathLike
from ...common.progress import ambient
from ...engines.table import choose_engine
from ...games.catalogue import GameSource, load_game
from ...games.core.game import Game
from ...games.core.layout import digest
from ...opponents.population import as_list
from ...players.catalogue import PlayerSource, load_player
from ...players.core.player import Player, Probing
from ...players.core.responder import Responder
from ...solvers.aiming import load_opponent, worth_keeping
from ...solvers.real.sight import as_learner_sees
from ..folder import release
from ..matches.schedule import check_settings, read_if_needed
from .config import Config, split_name
from .entries import entry_folder, entry_spec, list_entries

#: A player's source, with the name that it was given, if any.
NamedSource = tuple[str | None, PlayerSource]
DEFAULT_LAMBDA = 1.0


@dataclass(frozen=True)
class RunPlan:
    config: Config
    game: Game
    #: The config's players, who meet everyone, by name.
    players: dict[str, Player]
    #: The config's opponents, who do not meet each other, by name.
    opponents: dict[str, Player]
    #: How each player and opponent was written; None for one given as an object.
    specs: dict[str, str | None]
    #: The names of the players that came from a folder, and why each other entry there is left out.
    entered: tuple[str, ...] = ()
    left_out: dict[str, str] = field(default_factory=dict)
    #: Each opponent that the config aims at or measures gain against, loaded, by how it is written.
    aims: dict[str, Any] = field(default_factory=dict)

    @property
    def entrants(self) -> list[str]:
        return [*self.config.blueprints, *self.players]

    @property
    def ranked(self) -> list[str]:
        """The entrants that are not told the strategy of whoever they face."""
        return [name for name in self.entrants if not self._responds(name)]

    def _responds(self, name: str) -> bool:
        player = self.players.get(name) or self.opponents.get(name)
        return player is not None and player.responds

    def _adapts(self, name: str) -> bool:
        player = self.players.get(name) or self.opponents.get(name)
        return player is not None and player.adapts

    def pairings(self) -> list[tuple[str, str]]:
        """List the names of the two players of each match. A responder is always the second."""
        names = self.entrants
        if self.config.gauntlet:
            pairs = list(itertools.product(names[:1], [*self.opponents, *names[1:]]))
        else:
            pairs = list(itertools.product(names, self.opponents))
            pairs += itertools.combinations(names, 2) if self.config.round_robin else ()
        pairs = [pair for pair in pairs if not all(map(self._adapts, pair))]
        pairs = [(b, a) if self._responds(a) else (a, b) for a, b in pairs]
        return [(a, b) for a, b in pairs if not self._responds(a)]

    def match_seed(self, a: str, b: str) -> int:
        """Derive a pairing's seed: unrelated to the others', and small enough for any JSON."""
        hashed = hashlib.sha256(json.dumps([self.config.seed, a, b]).encode()).digest()
        return int.from_bytes(hashed[:6])

    def _aimed(self, options: dict[str, Any]) -> dict[str, Any]:
        loaded = [self.aims.get(name, name) for name in as_list(options.get("opponent"))]
        return options | {"opponent": loaded or None}

    def solve_options(self, name: str) -> dict[str, Any]:
        return self._aimed(self.config.solve_options(name))

    def gain_options(self) -> dict[str, Any]:
        """Return the config's `gain_options`. If it has players but names no opponent, use CLQR at
        the λ of the first CLQR player, or else of the first blueprint, or else the default."""
        if self.config.gain_options or not self.players:
            return self._aimed(self.config.gain_options)
        listed = (self.players | self.opponents).values()
        lambdas = [
            p.lam for p in listed if isinstance(p, Responder) and p.model.spec.startswith("clqr:")
        ]
        lambdas += [p.strategy.solved_with.get("lambda") for p in listed if p.strategy]
        lam = next((lam for lam in lambdas if isinstance(lam, int | float)), DEFAULT_LAMBDA)
        return {"lam": lam, "opponent": "clqr"}

    def identity(self) -> dict[str, Any]:
        """Collect everything that the results depend on. The number of workers is not among it."""
        unrecorded = {"version", "workers", "max_forfeits", "flops", "load_limit"}
        if not self.config.buckets:
            unrecorded.add("buckets")
        kept = worth_keeping(list(self.aims.values())).values()
        return {
            **self.config.model_dump(by_alias=True, exclude=unrecorded),
            "game": self.game.spec,
            "no-probe": self.config.no_probe or None,
            "lambda": self.config.gain_options.get("lam"),
            "hands": self.config.settings.most_hands,
            "players": list(self.players),
            "opponents": list(self.opponents),
            "digests": {name: p.digest for name, p in (self.players | self.opponents).items()},
            "fingerprint": self.game.fingerprint,
            **({"entered": self.entered} if self.entered else {}),
            **({"aims": [digest(None, *fixed.behaviours) for fixed in kept]} if kept else {}),
            **release(),
        }


def _everyone(plan: RunPlan) -> dict[str, Player]:
    """Gather every player by name, with a stand-in for each blueprint that is yet to be solved."""
    unsolved = {name: load_player("uniform", plan.game, name) for name in plan.config.blueprints}
    return unsolved | plan.players | plan.opponents


def _with_needed_strategies(plan: RunPlan) -> RunPlan:
    """Read the strategy of each slow program that a match, or `flops`, cannot do without."""
    everyone = _everyone(plan)
    for a, b in plan.pairings():
        everyone[a], everyone[b] = read_if_needed((everyone[a], everyone[b]), plan.config.settings)
    if plan.config.flops:
        everyone |= {name: everyone[name].read_out("flops") for name in plan.ranked}
    players = {name: everyone[name] for name in plan.players}
    return replace(plan, players=players, opponents={n: everyone[n] for n in plan.opponents})


def _check_matches(plan: RunPlan) -> None:
    if not plan.entrants:
        raise QrarenaError("no entry could be loaded, so there is nobody to play")
    pairings = plan.pairings()
    met = {name for pair in pairings for name in pair}
    if idle := [name for name in plan.players if name not in met]:
        raise QrarenaError(
            f"{idle[0]} has nobody to play; a match needs two players, and two that respond to "
            "each other's strategy, or that both adapt, cannot be paired"
        )
    everyone = _everyone(plan)
    check_settings(
        plan.game, plan.config.settings, [(everyone[a], everyone[b]) for a, b in pairings]
    )


def make_plan(
    config: Config,
    path: PathLike | None = None,
    *,
    game: GameSource | None = None,
    entries: Iterable[NamedSource] | None = None,
) -> RunPlan:
    """Check `config` against its game. If it was read from `path`, its files are beside that.

    `game` and `entries` stand in for the config's game and players, and may be objects.
    """
    beside = None if path is None else Path(path).parent
    specs: dict[str, str | None] = {}

    def place(*key: str) -> tuple[object, ...]:
        return () if path is None else (path, *key)

    entered: list[str] = []
    left_out: dict[str, str] = {}
    loading = config.model_dump(include={"time_limit", "load_limit"})
    loading |= {"beside": beside, "capture": True, "probing": Probing.in_match(config.no_probe)}

    def seat(name: str | None, source: PlayerSource) -> Player:
        player = load_player(source, loaded, name, kinds=SEATED, **loading)
        if name is None and not isinstance(source, str | os.PathLike):  # objects are numbered
            numbered = (f"{player.name}-{n}" if n > 1 else player.name for n in itertools.count(1))
            player = replace(player, name=next(one for one in numbered if one not in specs))
        if player.name in specs:
            raise QrarenaError(f"{player.name!r} is listed twice; name one with NAME=SPEC")
        if player.name in config.blueprints:
            raise QrarenaError(f"{player.name!r} is also the name of a blueprint")
        specs[player.name] = os.fspath(source) if isinstance(source, str | Path) else None
        return player

    def load(listed: Iterable[NamedSource]) -> dict[str, Player]:
        players = []
        for name, source in listed:
            if name is not None or (folder := entry_folder(source, beside)) is None:
                players.append(seat(name, source))
                continue
            for name, entry in list_entries(folder).items():
                ambient()("loading the entries", 0, 0, name)
                try:
                    players.append(
                        seat(name, entry_spec(entry if beside is None else entry.absolute()))
                    )
                    entered.append(name)
                except QrarenaError as error:
                    left_out[name] = str(error)
                    logging.getLogger("qrarena").warning("%s is left out: %s", name, error)
        return {player.name: player for player in players}

    with located(*place("game")):
        loaded = load_game(
            config.game if game is None else game, beside=beside, buckets=config.buckets
        )
    with located(*place("engine")):
        choose_engine(loaded, config.engine)
    with located(*place("players")):
        players = load(entries or (split_name(text, beside) for text in config.players))
    with located(*place("opponents")):
        opponents = load(split_name(text, beside) for text in config.opponents)
    named = [config.opponent, *(table.opponent for table in config.blueprints.values())]
    written = list(dict.fromkeys(name for names in named for name in as_list(names)))
    with located(*place("opponent")):
        aims = {name: load_opponent(name, loaded, beside) for name in written}
    for name, table in config.blueprints.items():
        if table.real:
            with located(*place("blueprints", name)):
                as_learner_sees(loaded)
    with located(*place()):
        if config.flops and loaded.is_listed:
            raise QrarenaError(f"flops is for hold'em; {loaded.spec}'s figures are exact without")
    plan = RunPlan(config, loaded, players, opponents, specs, tuple(entered), left_out, aims)
    with located(*place()):
        plan = _with_needed_strategies(plan)
        _check_matches(plan)
    return plan
