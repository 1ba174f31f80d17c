"""Matches: blocks of hands go to a pool, and their tallies come back as results."""

import contextlib
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..common.errors import check_count
from ..common.progress import Progress, silent
from ..games.catalogue import load_game
from ..games.game import Game
from ..solvers.blueprint import Blueprint
from .blocks import Block, cut
from .engines import ENGINE_CLASSES, Engine, check_engine
from .players import Player, PlayerSource, check_pairing, load_player, strategies
from .pool import Pool, Shared, Task
from .stats import Tally

DEFAULT_HANDS = 10_000
MAX_HANDS = 10**15  # floats count exactly up to here


@dataclass(frozen=True)
class MatchResult:
    """How player `a` did against `b`, over both seats. Intervals are at 95%."""

    game: str
    #: What `mean`, `ci` and `exact` are counted in.
    units: str
    a: str
    b: str
    engine: str
    seed: int
    hands: int
    #: The payoff per hand, as played.
    mean: float
    ci: tuple[float, float]
    #: The true expectation of the payoff per hand.
    exact: float
    #: Hands in which `a`'s payoff was above, equal to and below `b`'s.
    wins: int
    draws: int
    losses: int
    #: `wins / hands`.
    win_rate: float
    win_rate_ci: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        """What `qrarena match --json` prints."""
        return asdict(self) | {"ci": list(self.ci), "win_rate_ci": list(self.win_rate_ci)}


def _tally_block(engine: Engine, block: Block) -> Tally:
    first, second = engine.play(block)
    return Tally.of(first.payoffs, second.payoffs)


def _expectation(game: Game, a: Blueprint, b: Blueprint) -> float:
    from ..solvers.evaluation import expected_payoffs

    first = expected_payoffs(game, (a.behaviours[0], b.behaviours[1]))[0]
    second = expected_payoffs(game, (b.behaviours[0], a.behaviours[1]))[1]
    return float(first + second) / 2


def _result(
    game: Game, pair: tuple[Player, Player], engine: str, seed: int, tally: Tally, exact: float
) -> MatchResult:
    low, high = game.bounds.mean(axis=0).tolist()  # of a pair of hands, one in each seat
    return MatchResult(
        game=game.spec,
        units=game.units,
        a=pair[0].name,
        b=pair[1].name,
        engine=engine,
        seed=seed,
        hands=tally.hands,
        mean=tally.payoff.mean,
        ci=tally.payoff.interval((low, high)),
        exact=exact,
        wins=tally.wins,
        draws=tally.draws,
        losses=tally.losses,
        win_rate=tally.won.mean,
        win_rate_ci=tally.won.interval((0.0, 1.0)),
    )


def play_matches(
    game: Game,
    pairs: Sequence[tuple[Player, Player]],
    *,
    hands: int,
    engine: str | None,
    seed: int | Sequence[int],
    pool: Pool,
    progress: Progress = silent,
) -> list[MatchResult]:
    """A match for each pair, on one pool, with one seed for all or a seed for each.

    Each result is what `match` would give for that pair and its seed.
    """
    hands = check_count("hands", hands, 1, MAX_HANDS)
    given = seed if isinstance(seed, list | tuple) else [seed] * len(pairs)
    seeded = [(pair, check_count("seed", own, 0)) for pair, own in zip(pairs, given, strict=True)]
    engine = check_engine(game, engine)
    for pair in pairs:
        check_pairing(*pair)
    kind, total = ENGINE_CLASSES[engine], hands * len(pairs)
    expectations: deque[float] = deque()  # of the matches begun and not yet over

    def tasks() -> Iterator[Task[Engine, Block]]:
        for pair, own_seed in seeded:
            a, b = strategies(*pair)
            expectations.append(_expectation(game, a, b))
            shared = Shared(kind, game, a, b)
            for block in cut(hands, kind.largest_block, own_seed):
                yield Task(shared, block, block.hands)

    results: list[MatchResult] = []
    with contextlib.closing(pool.map(_tally_block, tasks(), total)) as tallies:
        for pair, own_seed in seeded:
            tally, status = Tally(), f"{pair[0].name} against {pair[1].name}"
            while tally.hands < hands:
                progress("hands", hands * len(results) + tally.hands, total, status)
                tally += next(tallies)
            results.append(_result(game, pair, engine, own_seed, tally, expectations.popleft()))
    progress("hands", total, total, "")
    return results


def match(
    game: str | Game,
    a: PlayerSource,
    b: PlayerSource,
    *,
    hands: int = DEFAULT_HANDS,
    engine: str | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> MatchResult:
    """Play `hands` hands between two players, who change seats after each, and report for `a`.

    A player is a `Blueprint`, its file's path, or a spec such as `clqr:lambda=2`. `engine` is
    `native` (the default), `pettingzoo` or `rlcard`. One worker plays in this process and more
    play on Ray; by default Ray is started only if the match turns out to be long. The result
    depends on `seed`, and not on the workers.
    """
    game = load_game(game)
    pair = load_player(a, game), load_player(b, game)
    with Pool(workers, progress) as pool:
        [result] = play_matches(
            game, [pair], hands=hands, engine=engine, seed=seed, pool=pool, progress=progress
        )
    return result
