"""Fitting hold'em, where a player is seen through buckets and most cards are never shown."""

import functools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints, dot
from ...common.machine import require_memory
from ...common.wording import and_list, counted, only_within
from ...games.poker.cards.deck import NAMES
from ...games.poker.game import PokerGame, require_poker
from ...games.poker.ranges.hidden import SeatView, sequence_chances
from ...games.poker.rules import Poker
from ...games.poker.written import seat_view
from ...opponents.estimation.habits import Habits
from ...opponents.estimation.learning import split
from ...opponents.estimation.likelihood import Behaviours, Likelihood
from ...opponents.estimation.search import Dial, Peak
from ...opponents.models import Model, clqr, with_lambda
from ...solvers.evaluating import nash_strategy
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from .participants import fit_each, lambda_dials
from .player import FEWEST_HANDS, HABITS, HELD_OUT
from .results import WRONG_STRATEGY, Fit, ModelFit, in_words
from .samples import FittedSeat, Sample
from .sources import Request

#: The memory that a fitted seat takes, and more for each lane that it may have been in.
_SEAT_BYTES, _LANE_BYTES = 2_500, 40


def _unshown(view: SeatView) -> bool:
    """Tell whether the record has the seat's own cards although they were never shown."""
    return bool(view.own) and not view.ending.is_showdown


def _cautions(sample: Sample, views: list[SeatView], hand_of: Ints, rules: Poker) -> Iterator[str]:
    hidden = np.array([view.ending.is_showdown and not view.own for view in views])
    if mucked := len(np.unique(hand_of[hidden])):
        yield (
            f"Showdowns that lack a player's cards: {mucked:,}. If only losers hid them, the fit "
            "takes such hands to be stronger than they were."
        )
    blind = sum(not (view.own or view.other) for view in views)
    if blind and len(rules.deal.pack) < len(NAMES):
        yield (
            f"Neither player's cards are known in {blind / len(views):.0%} of the hands. They are "
            f"taken to be independent, which with a deck of {len(rules.deal.pack)} cards can bias "
            "lambda by more than its interval."
        )
    if unknown := sample.titles(one for one in sample.opponents if one.player is None):
        whose = and_list(unknown) if len(unknown) < 3 else counted(len(unknown), "opponent")
        yield f"The strategy of {whose} is not known, so CLQR and LAQR respond to Nash."
    if any(opponent.player and opponent.player.estimated for opponent in sample.opponents):
        yield "The strategy was sampled in buckets, and the interval leaves out that error."
    yield from sample.doubts()


def _likelihood(faced: list[Strategy], views: list[SeatView], main: Strategy) -> Likelihood:
    """Return the likelihood of each view against its own strategy, and in that one's buckets."""
    rows: dict[Strategy, list[int]] = {}
    for row, strategy in enumerate(faced):
        rows.setdefault(strategy, []).append(row)
    others = [
        (np.array(own), Likelihood(one, sequence_chances(one.form, [views[row] for row in own])))
        for one, own in rows.items()
        if one is not main
    ]
    return Likelihood(main, sequence_chances(main.form, views), others)


class _Models:
    """Every model, ready to be fitted to any counts of the likelihood's rows."""

    def __init__(self, game: PokerGame, likelihood: Likelihood) -> None:
        self.likelihood, self.habits = likelihood, Habits(game)
        self.dials = lambda_dials(likelihood)

    def fit(self, counts: Floats) -> tuple[dict[str, Model | Behaviours], dict[str, Peak], Floats]:
        """Each model by name, the peaks of those with a λ, and the habits' parameters."""
        peaks = {family: peak(counts) for family, peak in self.dials.items()}
        players: dict[str, Model | Behaviours] = {"uniform": clqr(0)}
        for family, peak in peaks.items():
            players[family] = with_lambda(family, peak.finite_lam)
        parameters = self.habits.parameters(self.likelihood, counts)
        return players | {"habits": self.habits.behaviours(parameters)}, peaks, parameters

    def odds_dial(self, parameters: Floats, action: str) -> Dial:
        def logs(factor: float) -> Floats:
            odds = tuple(factor if each == action else 1.0 for each in "fcr")
            return self.likelihood.logs(self.habits.behaviours(parameters, odds))

        return Dial(logs)


def _held_out(
    models: _Models, hand_of: Ints, decisions: Floats, seed: int
) -> tuple[dict[str, float], str]:
    """Each model's log loss, and a sentence on the best. A hand's seats stay together."""
    hands = int(hand_of[-1]) + 1
    fitted, held = (part[hand_of] for part in split(np.ones(hands), [1 - HELD_OUT, HELD_OUT], seed))
    if hands < FEWEST_HANDS or not (total := dot(held, decisions)):
        return {}, "There are too few hands to compare the models on some that were not fitted."
    logs = {name: models.likelihood.logs(one) for name, one in models.fit(fitted)[0].items()}
    losses = {name: -dot(held, own) / total for name, own in logs.items()}
    best = min(losses, key=losses.__getitem__)
    if best == "uniform":
        return losses, "No model predicts these hands better than uniform play does."
    lead = losses["uniform"] - losses[best]
    residuals = np.bincount(hand_of, held * (logs[best] - logs["uniform"] - lead * decisions))
    margin = 1.96 * np.sqrt((residuals**2).sum()) / total
    return losses, (
        f"The best is {HABITS if best == 'habits' else best.upper()}, which beats uniform play by "
        f"{lead:.3f} nats a decision (95% interval {lead - margin:.3f} to {lead + margin:.3f})."
    )


def _faced(request: Request, sample: Sample, seats: list[FittedSeat]) -> list[Strategy]:
    """Return the strategy that each seat faced. Nash stands in for one that is not known."""
    nash = functools.cache(lambda: nash_strategy(sample.game, request.progress))
    return [one.opponent.strategy or nash() for one in seats]


def fit_holdem(request: Request, sample: Sample) -> Fit:
    rules, hands = require_poker(sample.game, "only poker has buckets").rules, sample.hands
    seats = [one for hand in hands for one in hand]
    faced = _faced(request, sample, seats)
    # Habits and the saved player are in the buckets of the strategy that was faced most.
    [(main, _)] = Counter(faced).most_common(1)
    game = require_poker(main.game, "")
    needed = len(seats) * (
        _SEAT_BYTES + _LANE_BYTES * int(np.bincount(game.situations(0).node).max())
    )
    require_memory(f"fitting {counted(len(hands), 'hand')}", needed)
    views, notes = [seat_view(rules, one.hand.moves, one.seat) for one in seats], []
    if not request.all_cards and any(map(_unshown, views)):
        views = [view._replace(own=()) if _unshown(view) else view for view in views]
        notes.append("Cards that were never shown were not used; see --all-cards.")

    @functools.cache
    def choices(ending: int, seat: int) -> int:
        steps = rules.betting.steps(rules.betting.nodes[ending])
        return sum(before.seat == seat and len(before.after) > 1 for before, _ in steps)

    request.progress("fitting", 0, 3, "")
    models = _Models(game, _likelihood(faced, views, main))
    request.progress("fitting", 1, 3, "")
    hand_of = np.repeat(np.arange(len(hands)), list(map(len, hands)))
    decisions = np.array([choices(view.ending.number, view.seat) for view in views], float)
    losses, verdict = _held_out(models, hand_of, decisions, request.seed)
    request.progress("fitting", 2, 3, "")
    players, peaks, parameters = models.fit(np.ones(len(seats)))
    table, fits = models.habits.table(parameters), []
    for name, player in players.items():
        height, peak = float(models.likelihood.logs(player).sum()), peaks.get(name)
        free = 3 * sum(map(len, table.values())) if name == "habits" else int(name in peaks)
        spec = player.spec if peak and isinstance(player, Model) else name
        lam, ci = (peak.lam, peak.ci) if peak else (None, None)
        fits.append(ModelFit(name, spec, lam, ci, height, 2 * (free - height), None))
    fits.sort(key=lambda model: losses.get(model.name, model.aic))

    rows = [(one.participant, row, 1) for row, one in enumerate(seats)]
    participants = []
    if request.each:
        request.progress("fitting each participant", 0, 0, "")
        odds = {word: models.odds_dial(parameters, word[0]).peak for word in ("fold", "raise")}
        participants = fit_each(rows, len(rows), models.dials | odds)
    best = players[fits[0].name]
    behaviours = models.likelihood.behaviours(best) if isinstance(best, Model) else best
    notes += [
        *_cautions(sample, views, hand_of, rules),
        only_within(game.abstraction or "", "Lambda holds"),
    ]
    basis = HABITS if fits[0].name == "habits" else fits[0].spec
    if fits[0].name in peaks and len(set(faced)) > 1:
        basis += f" as it answers {sample.titles([seats[faced.index(main)].opponent])[0]}"
    verdict = f"{verdict} Under LAQR, {in_words(peaks['laqr'])}."
    return Fit(
        game.spec,
        sample.whom,
        len(hands),
        peaks["clqr"].lam,
        peaks["clqr"].ci,
        tuple(fits),
        WRONG_STRATEGY if sample.doubts() else verdict,
        (*sample.notes, *notes),
        losses,
        Blueprint.unsolved(Strategy(game, behaviours), "fit"),
        basis,
        tuple(participants),
        tuple(sample.skipped),
        table,
        game.abstraction,
    )
