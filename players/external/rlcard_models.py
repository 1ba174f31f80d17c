"""The players that ship inside RLCard, loaded without `rlcard.models`.

Importing that package runs `pip freeze` and needs `distutils`, which Python 3.12 removed, and its
CFR agent calls a method that numpy has since dropped. So the models are read from RLCard's files.
"""

import ast
import functools
import pickle
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...common.arrays import Floats
from ...common.errors import QrarenaError, check_choice
from ...engines.agent import make_generator
from ...games.core.game import Game
from ...games.poker.stock.environments import LIMIT_ACTIONS

_LEDUC = "leduc-rlcard|:.*leduc"
#: Each rule bot's file and class, and a pattern that the specs of its games match.
_RULE_BOTS = {
    "leduc-holdem-rule-v1": ("leducholdem", "LeducHoldemRuleAgentV1", _LEDUC),
    "leduc-holdem-rule-v2": ("leducholdem", "LeducHoldemRuleAgentV2", _LEDUC),
    "limit-holdem-rule-v1": (
        "limitholdem",
        "LimitholdemRuleAgentV1",
        ":limit-holdem|texas_holdem-|^holdem-rlcard",
    ),
    "uno-rule-v1": ("uno", "UNORuleAgentV1", ":uno"),
    "gin-rummy-novice-rule": ("gin_rummy", "GinRummyNoviceRuleAgent", ":gin-rummy"),
}
RLCARD_MODELS = ("leduc-holdem-cfr", *_RULE_BOTS)


def check_model_plays(model: str, game: Game) -> None:
    games = _RULE_BOTS[model][2] if model in _RULE_BOTS else _LEDUC
    if not re.search(games, game.spec):
        raise QrarenaError(f"RLCard's {model} is for another game than {game.spec}")


def _models_folder() -> Path:
    import rlcard

    return Path(rlcard.__file__).parent / "models"


class _OldNumpyUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(module.replace("numpy.core", "numpy._core"), name)


@functools.cache
def _cfr_policy() -> dict[bytes, Floats]:
    """Read the weights of the four actions, by the bytes of an observation.

    The pickle is part of the installed RLCard, and so is trusted as its code is.
    """
    with (_models_folder() / "pretrained/leduc_holdem_cfr/average_policy.pkl").open("rb") as file:
        return dict(_OldNumpyUnpickler(file).load())


class _CfrModel:
    """Plays as RLCard's `CFRAgent` does, but leaves numpy's global generator alone."""

    use_raw = True

    def __init__(self, seed: int | None) -> None:
        self._random = make_generator(seed)
        self._policy = _cfr_policy()

    def step(self, state: Mapping[str, Any]) -> str:
        return self.eval_step(state)[0]

    def eval_step(self, state: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
        legal, row = state["raw_legal_actions"], self._policy.get(state["obs"].tobytes())
        weights = [0.0 if row is None else float(row[LIMIT_ACTIONS.index(a)]) for a in legal]
        total = sum(weights)
        probs = [weight / total if total else 1 / len(legal) for weight in weights]
        [action] = self._random.choices(legal, probs)
        return action, {"probs": dict(zip(legal, probs, strict=True))}


@functools.cache
def _rule_class(model: str) -> Any:
    """Compile RLCard's own class of a rule bot, without the lines that need `rlcard.models`."""
    file, name, _ = _RULE_BOTS[model]
    path = _models_folder() / f"{file}_rule_models.py"
    module = ast.parse(path.read_bytes())
    unwanted = re.compile(r"class \w+\(Model\)|from rlcard.models")
    module.body = [node for node in module.body if not unwanted.match(ast.unparse(node))]
    namespace: dict[str, Any] = {"__name__": __name__}
    exec(compile(module, path, "exec"), namespace)
    # No module holds the class for pickle to find, and its agents have no state to keep.
    namespace[name].__reduce__ = lambda _: (load_rlcard_model, (model,))
    return namespace[name]


def load_rlcard_model(name: str, *, seed: int | None = None) -> Any:
    """An agent for `set_agents`: `leduc-holdem-cfr`, or a rule bot such as `uno-rule-v1`."""
    name = check_choice("RLCard model", name, RLCARD_MODELS)
    return _rule_class(name)() if name in _RULE_BOTS else _CfrModel(seed)
