"""Fitting hold'em, where a player is seen through buckets and most cards are never shown."""

import functools
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints, dot
from ...common.errors import QrarenaError, unknown
from ...common.wording import counted, only_within
from ...games.buckets.form import BucketedForm
from ...games.game import Game
from ...games.poker.limit import LimitPoker, poker_rules
from ...opponents.estimation.habits import Habits
from ...opponents.estimation.hidden_cards import lane_matrix
from ...opponents.estimation.learning import split
from ...opponents.estimation.likelihood import Behaviours, Likelihood
from ...opponents.estimation.search import Dial, Peak
from ...opponents.models import Model, clqr, with_lambda
from ...opponents.records.acpc_log import read_acpc_log
from ...opponents.records.dealt import DealtHand, Records
from ...opponents.records.holdem_table import read_holdem_table
from ...opponents.records.phh import read_phh
from ...players.translation import translate
from ...solvers.evaluating import nash_strategy
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from .participants import fit_each, lambda_dials, pooled
from .player import FEWEST_HANDS, HABITS, HELD_OUT
from .results import Fit, ModelFit, in_words
from .samples import named_side, unnamed_side
from .sources import Logged, Request

_READERS = {"table": read_holdem_table, "acpc": read_acpc_log, "phh": read_phh}
#: A hand, and a seat in it.
Seated = tuple[DealtHand, int]


def _read_log(log: Logged, request: Request, rules: LimitPoker, records: Records) -> None:
    side, hole = 0 if log.has_person else None, rules.deck.hole
    if str(request.player).lower() in ("first", "second", "0", "1"):
        side = named_side(log.names, str(request.player))
    elif side is None and request.strategy is not None:
        side = unnamed_side(log.names, str(getattr(request.strategy, "solver", request.strategy)))
    for hand in log.match:
        if hand.forfeit is not None:
            records.skipped.append(
                (f"{log.path or 'the log'}, hand {hand.hand}", "it was forfeited")
            )
            continue
        names, line = rules.state_after(hand.moves)
        cards, (first, second) = tuple(rules.numbers(names)), log.names[:: 1 - 2 * hand.seat]
        holes, fitted = (
            (cards[:hole], cards[hole : 2 * hole]),
            (0, 1) if side is None else (hand.seat ^ side,),
        )
        records.hands.append(DealtHand((first, second), line, holes, cards[2 * hole :], fitted))


def _read(request: Request, game: Game, rules: LimitPoker) -> Records:
    records = Records()
    for done, source in enumerate(request.sources):
        request.progress("reading the hands", done, len(request.sources), "")
        if isinstance(source, Logged):
            _read_log(source, request, rules, records)
        elif rules.deck.hole == 2:
            _READERS[source.kind](source.text, source.path, rules, records)
        else:
            raise QrarenaError(f"{source.path} can be fitted in {game.spec} only without buckets")
    if not (records.hands or records.skipped):
        raise QrarenaError("there are no finished hands to fit")
    if not records.hands:
        raise QrarenaError("no hand is one of {}; at {}: {}".format(game.spec, *records.skipped[0]))
    return records


def _seats(request: Request, hands: list[DealtHand]) -> list[list[Seated]]:
    """The seats to fit in each hand that has any, without the cards that are not to be used."""
    names = dict.fromkeys(name for hand in hands for name in hand.players)
    wanted, by_side = str(request.player), all(len(hand.fitted) == 1 for hand in hands)
    if request.player is None and request.strategy is not None and not by_side:
        raise QrarenaError("these hands do not tell who faced the strategy; give --player")
    named = request.player is not None and wanted in names
    if request.player is not None and not named:
        logs = all(isinstance(source, Logged) for source in request.sources)
        if not (logs and by_side and wanted.lower() in ("first", "second", "0", "1")):
            raise unknown("player", wanted, names)
    found = []
    for hand in hands:
        if hand.line.endswith("f") and not request.all_cards:
            hand = hand._replace(holes=((), ()))
        if seats := [s for s in (0, 1) if hand.players[s] == wanted] if named else hand.fitted:
            found.append([(hand, seat) for seat in seats])
    return found


def _cautions(request: Request, records: Records) -> Iterator[str]:
    folded = [hand for hand in records.hands if hand.line.endswith("f")]
    if not request.all_cards and any(any(hand.holes) for hand in folded):
        yield "Cards that were never shown were not used; see --all-cards."
    if mucked := sum(not (hand.line.endswith("f") or all(hand.holes)) for hand in records.hands):
        yield (
            f"Showdowns that lack a player's cards: {mucked:,}. If only losers hid them, the fit "
            "takes such hands to be stronger than they were."
        )
    if len(records.skipped) > len(records.hands):
        yield "Most hands were skipped, so the rest may mislead. Is --game right?"
    if request.strategy is None:
        yield "The strategy that was faced is not known, so CLQR and LAQR respond to Nash."


class _Models:
    """Every model, ready to be fitted to any counts of the likelihood's rows."""

    def __init__(self, form: BucketedForm, likelihood: Likelihood) -> None:
        self.likelihood, self.habits = likelihood, Habits(form.rules, form)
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
            odds = tuple(factor if each == action else 1.0 for each in LimitPoker.actions)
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


def fit_holdem(request: Request, game: Game) -> Fit:
    rules = poker_rules(game, "only poker has buckets")
    records, known = _read(request, game, rules), request.faced(game)[1]
    hands, form = _seats(request, records.hands), game.form
    assert isinstance(form, BucketedForm)
    seated = [pair for hand in hands for pair in hand]
    faced = nash_strategy(game, request.progress) if known is None else translate(known, game)

    @functools.cache
    def choices(line: str, seat: int) -> int:
        before = (rules.lines[line[:at]] for at, move in enumerate(line) if move != "/")
        return sum(betting.seat == seat and len(betting.after) > 1 for betting in before)

    request.progress("fitting", 0, 3, "")
    models = _Models(form, Likelihood(faced, lane_matrix(form, seated)))
    request.progress("fitting", 1, 3, "")
    hand_of = np.repeat(np.arange(len(hands)), list(map(len, hands)))
    decisions = np.array([choices(hand.line, seat) for hand, seat in seated], float)
    losses, verdict = _held_out(models, hand_of, decisions, request.seed)
    request.progress("fitting", 2, 3, "")
    players, peaks, parameters = models.fit(np.ones(len(seated)))
    table, fits = models.habits.table(parameters), []
    for name, player in players.items():
        height, peak = float(models.likelihood.logs(player).sum()), peaks.get(name)
        free = 3 * sum(map(len, table.values())) if name == "habits" else int(name in peaks)
        spec = player.spec if peak and isinstance(player, Model) else name
        lam, ci = (peak.lam, peak.ci) if peak else (None, None)
        fits.append(ModelFit(name, spec, lam, ci, height, 2 * (free - height), None))
    fits.sort(key=lambda model: losses.get(model.name, model.aic))

    rows = [(hand.players[seat], row, 1) for row, (hand, seat) in enumerate(seated)]
    whom, notes = pooled(dict.fromkeys(name for name, *_ in rows), request.each)
    participants = []
    if request.each:
        request.progress("fitting each participant", 0, 0, "")
        odds = {word: models.odds_dial(parameters, word[0]).peak for word in ("fold", "raise")}
        participants = fit_each(rows, len(rows), models.dials | odds)
    best = players[fits[0].name]
    behaviours = models.likelihood.behaviours(best) if isinstance(best, Model) else best
    if records.skipped:
        notes.insert(0, f"Skipped: {counted(len(records.skipped), 'hand')}.")
    return Fit(
        game.spec,
        whom,
        len(hands),
        peaks["clqr"].lam,
        peaks["clqr"].ci,
        tuple(fits),
        f"{verdict} Under LAQR, {in_words(peaks['laqr'])}.",
        (*notes, *_cautions(request, records), only_within(form.abstraction or "", "Lambda holds")),
        losses,
        Blueprint.unsolved(Strategy(game, behaviours), "fit"),
        HABITS if fits[0].name == "habits" else fits[0].spec,
        tuple(participants),
        tuple(records.skipped),
        table,
        game.abstraction,
    )
