"""Measure a player's λ, and estimate their whole strategy, from the hands that they played."""

import functools
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.destinations import check_destination
from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike, check_distinct, stamp
from ...games.catalogue import GameSource, load_game
from ...games.game import Game
from ...games.handlog import LoggedMatch
from ...opponents.estimation.checks import FitTest
from ...opponents.estimation.histories import Completion, Level, PartialHistory, masked
from ...opponents.estimation.likelihood import Likelihood
from ...opponents.estimation.search import LARGEST, Peak, search, search_rank
from ...opponents.models import Model, clqr, with_lambda
from ...players.catalogue import PlayerSource, load_fixed
from ...players.simple import simple_strategy
from ...strategies.blueprint import Blueprint, load_blueprint
from ...strategies.strategy import Strategy
from . import fit_records as records
from .fit_player import PlayerFitter, describe

FORMAT_VERSION = 1
FAMILIES = ("clqr", "laqr", "canonical:generator=power", "canonical:generator=softplus")
_REJECTED = 0.01  # a model whose test of fit has a p-value below this is rejected
_CLEARLY_BETTER = 4.0  # in AIC
_ENOUGH_TO_COMPARE = 30  # hands; AIC is a large-sample rule
_VAGUE = 10.0  # the ratio of an interval's ends
_LARGE_GAME = 1_000_000  # leaves, above which the grid is coarser


@dataclass(frozen=True)
class ModelFit:
    """One family of models at its most likely parameters."""

    name: str
    spec: str  # the fitted model as a player; with a very large λ if `lam` is unbounded
    lam: float | None
    ci: tuple[float, float | None] | None  # None for a family without a λ
    log_likelihood: float
    aic: float
    p_value: float | None  # of the test of fit; None if too little is known of some hand

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value < _REJECTED

    def to_dict(self) -> dict[str, Any]:
        found = {"lambda": self.lam, "ci": self.ci and list(self.ci)}
        scores = {"log_likelihood": self.log_likelihood, "aic": self.aic, "p_value": self.p_value}
        return {"name": self.name, "spec": self.spec, **found, **scores, "rejected": self.rejected}


@dataclass(frozen=True)
class Fit:
    """What some hands say about a player. Get one from `fit`."""

    game: str
    player: str
    hands: int
    #: The most likely λ of CLQR, or None if no finite one is more likely than its limit.
    lam: float | None
    #: Its 95% likelihood-ratio interval. The upper end is None if there is none.
    ci: tuple[float, float | None]
    #: Every family, the best first by AIC.
    models: tuple[ModelFit, ...]
    verdict: str
    notes: tuple[str, ...]
    #: Each model's log loss, in nats a decision, on 30% of the hands after fitting the others.
    #: `learnt` is that of the method that gives `strategy`. Empty with under 10 hands.
    held_out: dict[str, float] = field(default_factory=dict)
    #: The player's estimated strategy, which can be seated or aimed at, and what it is, in words.
    strategy: Blueprint | None = field(default=None, repr=False, compare=False)
    basis: str = ""

    def to_dict(self) -> dict[str, Any]:
        return stamp("fit", FORMAT_VERSION) | {
            "game": self.game,
            "player": self.player,
            "hands": self.hands,
            "lambda": self.lam,
            "ci": list(self.ci),
            "models": [model.to_dict() for model in self.models],
            "held_out": self.held_out,
            "basis": self.basis,
            "verdict": self.verdict,
            "notes": list(self.notes),
        }


def _estimate(peak: Peak) -> str:
    low, high = peak.ci
    if high is None:
        bound = f"it is at least {low:.3g}, with no upper bound" if low else "any value is possible"
        return f"these hands cannot pin lambda down: {bound}"
    if not low:
        return (
            f"these hands cannot tell lambda from 0, which is random play: it is at most {high:.3g}"
        )
    span = f"95% interval {low:.3g} to {high:.3g}"
    if high > _VAGUE * low:
        return f"these hands cannot pin lambda down ({span})"
    return f"lambda is about {peak.lam:.3g} ({span})"


def _verdict(peak: Peak, models: list[ModelFit], hands: int) -> str:
    ours = next(model for model in models if model.name == "clqr")
    best = next((model for model in models if not model.rejected), None)
    if best is None:
        return "None of the models fits these hands, so lambda does not describe this player."
    if ours.rejected:
        return f"CLQR does not fit these hands, so do not rely on its lambda; {best.name} does."
    if hands >= _ENOUGH_TO_COMPARE and ours.aic - best.aic > _CLEARLY_BETTER:
        return f"The model {best.name} fits better than CLQR, under which {_estimate(peak)}."
    return f"Under CLQR, {_estimate(peak)}."


class _Candidate(NamedTuple):
    model: Model
    parameters: int
    height: float
    peak: Peak | None = None

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.height)


def _best_models(likelihood: Likelihood, counts: Floats, per_decade: int) -> dict[str, _Candidate]:
    """Each family at its most likely parameters, the best first by AIC."""

    def height(model: Model) -> float:
        return float((counts * likelihood.logs(model)).sum())

    def family_height(family: str, lam: float) -> float:
        return height(with_lambda(family, lam))

    found = {}
    for name in FAMILIES:
        peak = search(functools.partial(family_height, name), per_decade)
        model = with_lambda(name, LARGEST if peak.lam is None else peak.lam)
        found[name] = _Candidate(model, 1, height(model), peak)
    # Between two actions, only the ratio of rank's two probabilities matters.
    widest = max(int(np.diff(seat.first).max(initial=1)) for seat in likelihood.form.seats)
    rank = search_rank(height)
    found["rank"] = _Candidate(rank, min(2, widest - 1), height(rank))
    found["uniform"] = _Candidate(clqr(0), 0, height(clqr(0)))
    return dict(sorted(found.items(), key=lambda item: round(item[1].aic, 6)))


def _tested(name: str, found: _Candidate, test: FitTest, seed: int) -> ModelFit:
    spec = name if name == "uniform" else found.model.spec
    lam, ci = (found.peak.lam, found.peak.ci) if found.peak else (None, None)
    return ModelFit(name, spec, lam, ci, found.height, found.aic, test.p_value(found.model, seed))


def _check_playable(sample: records.Sample, strategy: Strategy, player: int) -> None:
    plans = strategy.plan(0), strategy.plan(1)
    for hand in sample.counts:
        seat, place = hand.seat ^ player ^ 1, sample.places[hand]
        if not any(plans[seat][way.sequences[seat]] for way in sample.ways(hand, place)):
            raise QrarenaError(
                f"{place}: the strategy never plays as {sample.sides[1 - player]} did here; "
                "give the strategy that was really faced, and check which player is fitted"
            )


def _cautions(peak: Peak, models: list[ModelFit], doubt: float, bot: str) -> Iterator[str]:
    if doubt > records.DOUBT:
        yield f"The strategy is very unlikely to have played as {bot} did."
    if peak.split:
        yield "The likelihood has several peaks, and the interval spans all that are plausible."
    if models[0].p_value is None:
        yield (
            "Fit was not tested, because some hand lacks a board card or a round's result, "
            "or the game is too large."
        )


def _seen(sample: records.Sample, player: int, level: Level) -> Counter[PartialHistory]:
    """The hands from this side's seat, without what is not seen at this level."""
    if not sample.counts:
        raise QrarenaError("there are no finished hands to fit")
    hands: Counter[PartialHistory] = Counter()
    unused = False
    for hand, count in sample.counts.items():
        seen = masked(sample.game.rules, hand._replace(seat=hand.seat ^ player), level)
        hands[seen] += count
        sample.places.setdefault(seen, sample.places[hand])
        unused |= seen.moves != hand.moves
    if unused:
        sample.notes.append("Cards or bids that were never shown were not used; see --all-cards.")
    return hands


def _ways(
    sample: records.Sample, hands: Counter[PartialHistory]
) -> tuple[list[tuple[int, list[Completion]]], Floats]:
    ways = [(hand.seat, sample.ways(hand, sample.places[hand])) for hand in hands]
    return ways, np.array(list(hands.values()), float)


def _estimate_other(sample: records.Sample, player: int, seed: int) -> Strategy:
    """The strategy that the player faced, from the same hands."""
    game, (ways, counts) = sample.game, _ways(sample, _seen(sample, 1 - player, "all"))
    fitter = PlayerFitter(game, Likelihood(simple_strategy(game, "uniform"), ways), seed)
    sample.notes.append(
        f"The strategy of {sample.sides[1 - player]} was estimated from these hands, and lambda's "
        "interval leaves out that error."
    )
    return Strategy(game, fitter.learn(counts, "uniform", clqr(0)).behaviours)


def _fit(
    sample: records.Sample, strategy: Strategy, player: int, level: Level, seed: int, whole: bool
) -> Fit:
    """Without `whole`, the models alone are fitted."""
    game, hands = sample.game, _seen(sample, player, level)
    ways, counts = _ways(sample, hands)
    likelihood, test = Likelihood(strategy, ways), FitTest(strategy, hands)
    found = _best_models(likelihood, counts, 8 if game.form.size < _LARGE_GAME else 3)
    models, peak = [_tested(*item, test, seed) for item in found.items()], found["clqr"].peak
    assert peak is not None
    doubt, verdict = records.doubt(sample, strategy, player), _verdict(peak, models, hands.total())
    if doubt > records.DOUBT:
        verdict = "These hands were not played against this strategy, so do not rely on the fit."
    notes = (*sample.notes, *_cautions(peak, models, doubt, sample.sides[1 - player]))
    about = game.spec, sample.sides[player], hands.total()
    result = Fit(*about, peak.lam, peak.ci, tuple(models), verdict, notes)
    if not whole:
        return result

    def best(fitted: Floats) -> dict[str, Model]:
        return {name: one.model for name, one in _best_models(likelihood, fitted, 2).items()}

    fitter = PlayerFitter(game, likelihood, seed)
    learnt = fitter.learn(counts, models[0].spec, found[models[0].name].model)
    return replace(
        result,
        held_out=fitter.held_out(ways, counts, best),
        strategy=Blueprint.unsolved(Strategy(game, learnt.behaviours), "fit"),
        basis=describe(learnt),
    )


def fit_log(logged: LoggedMatch, strategy: Strategy, player: int) -> Fit:
    """Fit the log's first (0) or second (1) player, with all of their cards."""
    sample = records.logged_sample(logged)
    _check_playable(sample, strategy, player)
    return _fit(sample, strategy, player, "all", 0, whole=False)


def _game_of(strategy: PlayerSource) -> Game:
    if isinstance(strategy, Strategy):
        return strategy.game
    if isinstance(strategy, str | os.PathLike):
        suffix = Path(strategy).suffix.lower()
        if suffix == ".qrb" or (os.path.isfile(strategy) and suffix not in (".json", ".csv")):
            return load_blueprint(strategy).game
    raise QrarenaError("a table of hands does not name its game; give --game, or a blueprint")


def _check_order(log: object, strategy: object) -> None:
    def named(source: object, suffix: str) -> bool:
        return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == suffix

    if named(log, ".qrb") or named(strategy, ".log") or isinstance(strategy, LoggedMatch):
        raise QrarenaError("give the hands first, and then the strategy: fit LOG STRATEGY")


def fit(
    log: PathLike | LoggedMatch,
    strategy: PlayerSource = None,
    *,
    game: GameSource | None = None,
    player: str | int | None = None,
    all_cards: bool = False,
    seed: int = 0,
    out: PathLike | None = None,
    force: bool = False,
) -> Fit:
    """Fit every opponent model, and a whole strategy, to a player in a hand log or a table.

    `strategy` is what the player faced; without it, that is estimated from the same hands.
    `player` is a name in the log, `first` or `second`. What the other side was never shown is
    summed over, unless `all_cards` is set. `seed` affects the p-values and which hands are held
    out. `out` receives the strategy, and with `force` may replace a file that is not a blueprint.
    """
    seed = check_count("seed", seed, 0)
    _check_order(log, strategy)
    if out is not None:
        for source, what in (log, "the hands"), (strategy, "the strategy that was faced"):
            if isinstance(source, str | os.PathLike):
                check_distinct(out, source, what)
        check_destination(out, "blueprint", force)
    logged = log if isinstance(log, LoggedMatch) else records.open_log(log)
    if logged is None:
        played = _game_of(strategy) if game is None else load_game(game)
    else:
        played = logged.game
        if game is not None and load_game(game).fingerprint != played.fingerprint:
            raise QrarenaError(f"the log is of {played.spec}, not {load_game(game).spec}")
    faced = known = None
    if strategy is not None:
        faced, known = load_fixed(strategy, played, "; give the blueprint that was faced")
    if logged is None:
        assert not isinstance(log, LoggedMatch)
        sample = records.typed_sample(log, played, known)
    else:
        sample = records.logged_sample(logged)
    if player is not None:
        side = records.named_side(sample, player)
    elif logged is not None and faced and known:
        side = records.other_side(sample, known, faced.name)
    else:
        side = 0
        if logged is not None and sample.sides[0] != "you":
            sample.notes.append(
                f"The first player was fitted; for {sample.sides[1]}, see --player."
            )
    if faced is None or known is None:
        known = _estimate_other(sample, side, seed)
    elif faced.estimated:
        sample.notes.append("The strategy was sampled, and the interval leaves out that error.")
    else:
        _check_playable(sample, known, side)
    result = _fit(sample, known, side, "all" if all_cards else "shown", seed, whole=True)
    if out is not None and result.strategy is not None:
        result.strategy.save(out, force=force)
    return result
