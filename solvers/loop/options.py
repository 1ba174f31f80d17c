"""The options of a solve, each declared once, as a field of `Options`.

From its declaration an option gets its keyword of `solve`, its flag of `qrarena solve`, its key in
a config, its check, and its entry in a blueprint. `solvers/table.py` says which solvers take it.
`--help` imports this module, so it imports nothing heavy.
"""

# ruff: noqa: RUF009 (`_declare` gives a field, and not a shared default)

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

from ...common.errors import QrarenaError, check_choice, check_count, check_number, check_positive
from ...opponents.models import Lambdas, Model
from ...opponents.population import OpponentSources, Population, load_population
from .updates import UPDATES, Update

if TYPE_CHECKING:
    from ...games.core.form import SequenceForm

DEFAULT_SECONDS = 60.0


def usual_iterations(form: "SequenceForm") -> int:
    if form.size <= 100_000:
        return 10_000
    return 400 if form.costly else 1_000


def nash_update(form: "SequenceForm") -> str:
    """Choose the update rule for self-play. Prediction pays only over thousands of iterations."""
    return "dcfr+" if usual_iterations(form) < 1_000 else "pdcfr+"


def key_of(name: str) -> str:
    """Spell a Python name as a flag or a config's key: `-` for `_`, and `lambda` for `lam`."""
    return "lambda" if name == "lam" else name.replace("_", "-")


@dataclass(frozen=True)
class SolverOption:
    #: The type of its value in a config, which also says how its flag is read.
    kind: Any
    #: What stands for its value in `--help`.
    metavar: str
    help: str
    #: Takes the option's key and its value, and raises `QrarenaError` if the value is bad.
    check: Callable[[str, Any], Any] | None = None
    #: Turns its value into what a blueprint records. By default `kind` does.
    record: Callable[[Any], Any] | None = None
    #: What `solve`'s docstring says, if that is not `help`.
    doc: str = ""
    #: Whether every solver takes it, and not only those that name it in the table.
    for_all: bool = False
    #: Whether an experiment sets it for each solver, for each size, or not at all.
    in_experiments: Literal["solver", "size", None] = None
    default: Any = None
    #: The name of its field, which is also its keyword.
    name: str = ""

    @property
    def key(self) -> str:
        """Its name as a flag, in a config and in messages. A blueprint has `_` for each `-`."""
        return key_of(self.name)

    def recorded(self, value: Any) -> Any:
        return (self.record or self.kind)(value)


def _declare(*declaration: Any, **details: Any) -> Any:
    """Make a field of `Options` from the arguments of a `SolverOption`."""
    option = SolverOption(*declaration, **details)
    return field(default=option.default, metadata={"option": option})


def _floats(values: Any) -> float | list[float]:
    return [float(value) for value in values] if isinstance(values, Iterable) else float(values)


def _one_or_all(values: Any) -> Any:
    return values[0] if isinstance(values, list) and len(values) == 1 else values


def _specs(opponents: Iterable[Any]) -> list[Any]:
    return [one.spec if isinstance(one, Model) else one for one in opponents]


@dataclass(frozen=True)
class Options:
    """A solve's options as its algorithm reads them, in the order that `--help` lists them."""

    solver: str
    real: bool | None = _declare(
        bool,
        "",
        "In hold'em, train the bot to stand up to an opponent who sees the real cards. This takes "
        "about ten minutes. No-limit is always trained so, unless --buckets is given.",
        doc="In hold'em, train the bot to stand up to an opponent who sees the real cards. An "
        "iteration is then a board, and the solvers are `cfr`, `cfr-qr`, `rqr` and `comb`. "
        "No-limit implies it, unless it is False or the game is given other buckets.",
        for_all=True,
    )
    lam: Lambdas | None = _declare(
        float | list[float],
        "L[,L...]",
        "The opponent's skill. At 0 it plays at random, and at a large value almost perfectly. "
        "Give several values for a population of opponents.",
        record=lambda lambdas: _one_or_all(_floats(lambdas)),
        doc="The opponent's λ, for the solvers that aim at one; or several, for a population.",
        for_all=True,
    )
    weights: Sequence[float] | None = _declare(
        list[float],
        "W[,W...]",
        "Each opponent's share of the population. By default they are equal.",
        record=_floats,
        for_all=True,
    )
    opponent: OpponentSources = _declare(
        str | list[str],
        "WHO",
        "A model, a player or the panel. Repeat the option for a population of opponents.",
        record=lambda opponents: _one_or_all(_specs(opponents)),
        doc="A model other than CLQR, such as `laqr`; any player with a fixed strategy, such as "
        "`rock`, a file or an agent; or `panel`. A list of them makes a population.",
        for_all=True,
    )
    max_exploitability: float | None = _declare(
        float,
        "E",
        "The budget: the most that a perfect opponent may win from the bot, per hand. It needs "
        "qse or --real. With --real, it applies to the mean of both seats.",
        check=check_number,
        doc="The budget. For `qse`, an exact best response verifies it. With `real`, the top of "
        "the real exploitability's interval is kept within it.",
        in_experiments="solver",
    )
    flops: int | None = _declare(
        int,
        "N",
        "With --real, check the budget on this many flops: 60 by default.",
        check=partial(check_count, low=3),  # the interval from fewer spans every payoff
        doc="With `real`, the flops on which `max_exploitability` is checked; 60 by default.",
    )
    restarts: int | None = _declare(
        int,
        "N",
        "For qse, how many more times to start from a random strategy.",
        check=partial(check_count, low=0, high=10_000),
        in_experiments="solver",
    )
    train_factor: float | None = _declare(
        float,
        "F",
        "For cfr-qr, rm-qr, rqr and comb, train against lambda times F.",
        doc="For `cfr-qr`, `rm-qr`, `rqr` and `comb`, train against λ times this.",
        check=check_positive,
    )
    max_seconds: float | None = _declare(
        float,
        "S",
        "For nash-lp, nash-milp, sse and ga, give up after this long: 60 by default.",
        check=check_positive,
        in_experiments="size",
    )
    iterations: int | None = _declare(
        int,
        "N",
        "How long the solver learns. The default suits the game. With --real, this counts boards.",
        check=check_count,
        doc="The steps in each run of the solver: 10,000, or fewer in a large game.",
        in_experiments="size",
    )
    p: float | None = _declare(
        float,
        "P",
        "For rqr, comb and qse: 0 plays safe, and 1 only tries to beat the opponent.",
        check=partial(check_number, low=0, high=1),
    )
    update: str | None = _declare(
        str,
        "RULE",
        f"The variant of CFR, which mainly affects speed: {', '.join(UPDATES)}. The default suits "
        "the solver.",
        check=lambda _, rule: check_choice("update rule", rule, UPDATES),
    )
    target: float | None = _declare(
        float,
        "GAP",
        "Stop once the gap is this small. For cfr it is the sum of both seats' exploitability.",
        check=check_positive,
    )
    seed: int = _declare(
        int,
        "S",
        "The number that decides all random draws.",
        check=partial(check_count, low=0),
        doc="For `rqr`, for the restarts of `qse`, and for the boards of `real`.",
        for_all=True,
        default=0,
    )

    @cached_property
    def population(self) -> Population | None:
        return load_population(self.lam, self.weights, self.opponent)

    @property
    def faced(self) -> Population:
        if self.population is None:
            raise QrarenaError(f"{self.solver} needs the opponent's lambda")
        return self.population

    @property
    def trained_against(self) -> Population:
        if self.train_factor is None:
            return self.faced
        return self.faced.strengthened(float(self.train_factor))

    def update_or(self, default: str) -> Update:
        return UPDATES[self.update or default]

    @property
    def boards(self) -> int:
        """The iterations of each run with real cards, once the game has given its default."""
        assert self.iterations is not None
        return int(self.iterations)

    def iterations_for(self, form: "SequenceForm") -> int:
        """Return `iterations`, or the game's default, which is 100 times higher with a `target`."""
        return int(self.iterations or usual_iterations(form) * (1 if self.target is None else 100))


#: Every option, by its name.
OPTIONS: dict[str, SolverOption] = {
    declared.name: replace(declared.metadata["option"], name=declared.name)
    for declared in fields(Options)
    if declared.metadata
}


def options_in_order(first: str) -> list[SolverOption]:
    """List every option: those named in `first`, in that order, and then the rest.

    A stored format names the options that it had when it was released, to keep its bytes.
    """
    return [OPTIONS[name] for name in dict.fromkeys([*first.split(), *OPTIONS])]
