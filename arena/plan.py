"""From a config to a run's checked plan: all that can be refused is refused here, before work."""

import hashlib
import itertools
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.errors import QrarenaError
from ..common.files import PathLike, explained
from ..games.catalogue import load_game
from ..games.game import Game
from .config import Config, located
from .engines import check_engine
from .players import Player, load_player


@dataclass(frozen=True)
class Plan:
    config: Config
    game: Game
    engine: str
    #: The config's opponents by name.
    opponents: dict[str, Player]
    #: The digest of each opponent that is a file.
    digests: dict[str, str]

    def pairings(self) -> list[tuple[str, str]]:
        """The names of the two players of each match. The first is always a blueprint."""
        names = list(self.config.blueprints)
        pairs = list(itertools.product(names, self.opponents))
        return pairs + list(itertools.combinations(names, 2) if self.config.round_robin else ())

    def match_seed(self, a: str, b: str) -> int:
        """A pairing's own seed: unrelated to the others', and small enough for any JSON reader."""
        digest = hashlib.sha256(json.dumps([self.config.seed, a, b]).encode()).digest()
        return int.from_bytes(digest[:6])

    def identity(self) -> dict[str, Any]:
        """Everything that the results depend on, which the number of workers is not."""
        return {
            **self.config.model_dump(by_alias=True, exclude={"version", "workers"}),
            "game": self.game.spec,
            "lambda": self.config.gain_options.get("lam"),
            "engine": self.engine,
            "opponents": list(self.opponents),
            "opponent-files": self.digests,
            "fingerprint": self.game.fingerprint,
        }


def _digest(path: Path) -> str:
    with explained("read", path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _load_opponents(
    config: Config, game: Game, beside: Path
) -> tuple[dict[str, Player], dict[str, str]]:
    players: dict[str, Player] = {}
    digests = {}
    for spec in config.opponents:
        file = beside / os.path.expanduser(spec)
        if spec.endswith(".qrb") or ("." in file.name and os.path.isfile(file)):
            player = load_player(str(file), game, name=spec)
            digests[spec] = _digest(file)
        else:
            player = load_player(spec, game)
        if player.name in players:
            raise QrarenaError(f"{player.name!r} is listed twice")
        if player.name in config.blueprints:
            raise QrarenaError(f"{player.name!r} is also the name of a blueprint")
        players[player.name] = player
    return players, digests


def make_plan(config: Config, path: PathLike) -> Plan:
    """Check `config`, read from `path`, against its game. Its files are relative to `path`."""
    with located(path, "game"):
        game = load_game(config.game)
    with located(path, "engine"):
        engine = check_engine(game, config.engine)
    with located(path, "opponents"):
        opponents, digests = _load_opponents(config, game, Path(path).parent)
    return Plan(config, game, engine, opponents, digests)
