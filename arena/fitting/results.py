"""What a fit found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...common.files import stamp
from ...common.scope import Scoped
from ...opponents.by_strength import HabitTable
from ...opponents.estimation.search import Peak
from ...strategies.blueprint import Blueprint

FORMAT_VERSION = 1
_REJECTED = 0.01  # a model whose test of fit has a p-value below this is rejected
_VAGUE = 10.0  # an interval whose ends have a larger ratio does not pin λ down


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
class Estimate:
    """One parameter's most likely value."""

    #: None if no finite value is more likely than the limit.
    value: float | None
    #: The 95% likelihood-ratio interval. The upper end is None if there is none.
    ci: tuple[float, float | None]


@dataclass(frozen=True)
class ParticipantFit:
    """One participant's estimates, from their hands alone: λ under `clqr` and `laqr`. For a matrix
    game's counts, `qre` replaces `laqr`. In hold'em, `fold` and `raise` are factors on the pooled
    odds of those actions."""

    name: str
    hands: int
    estimates: Mapping[str, Estimate]

    def to_dict(self) -> dict[str, Any]:
        found = {k: {"value": one.value, "ci": list(one.ci)} for k, one in self.estimates.items()}
        return {"name": self.name, "hands": self.hands, "estimates": found}


@dataclass(frozen=True)
class Fit(Scoped):
    """What some hands say about a player. Get one from `fit`."""

    game: str
    player: str
    hands: int
    #: The most likely λ of CLQR, or None if no finite one is more likely than its limit.
    lam: float | None
    #: Its 95% likelihood-ratio interval. The upper end is None if there is none.
    ci: tuple[float, float | None]
    #: Every family, the best first: by AIC, or in hold'em by `held_out`.
    models: tuple[ModelFit, ...]
    verdict: str
    notes: tuple[str, ...]
    #: Each model's log loss, in nats a decision, on 30% of the hands after fitting the others.
    #: `learnt` is that of the method that gives `strategy`. Empty with under 10 hands.
    held_out: dict[str, float] = field(default_factory=dict)
    #: The player's estimated strategy, which can be seated or aimed at, and what it is, in words.
    strategy: Blueprint | None = field(default=None, repr=False, compare=False)
    basis: str = ""
    #: Each participant alone, if that was asked for.
    participants: tuple[ParticipantFit, ...] = ()
    #: The place of each hand that could not be used, and why.
    skipped: tuple[tuple[str, str], ...] = ()
    #: In hold'em: the fitted model of habit and hand strength, and the buckets that it was seen in.
    habits: HabitTable | None = field(default=None, repr=False)
    abstraction: str | None = None

    def to_dict(self) -> dict[str, Any]:
        more = {
            "participants": [participant.to_dict() for participant in self.participants],
            "skipped": [{"place": place, "reason": reason} for place, reason in self.skipped],
            "habits": self.habits,
            "abstraction": self.abstraction,
        }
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
            **{key: value for key, value in more.items() if value},
        }


def in_words(peak: Peak) -> str:
    """Word an estimate of λ as a clause of a verdict."""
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
