"""Executing a guest's code, afresh and seeded, and noting the files that it reads.

This changes the interpreter for good, so only the guest's own process uses it.
"""

import hashlib
import importlib
import importlib.abc
import importlib.machinery
import inspect
import os
import pkgutil
import random
import site
import sys
import sysconfig
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import QrarenaError, unknown
from .bot import ExternalBot

_OURS = __name__.partition(".")[0]
_OFFERED = ("num_actions", "env")
#: What `rlcard.agents` offers, by the module below it that has it.
_RLCARD_AGENTS = {
    "RandomAgent": "random_agent:RandomAgent",
    "CFRAgent": "cfr_agent:CFRAgent",
    "DQNAgent": "dqn_agent:DQNAgent",
    "NFSPAgent": "nfsp_agent:NFSPAgent",
    "LeducholdemHumanAgent": "human_agents.leduc_holdem_human_agent:HumanAgent",
}


class LoadedBot(NamedTuple):
    agent: Any
    protocol: str
    actions: tuple[str, ...]


class _RLCardAgents(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports `rlcard.agents` without its `__init__`, which needs pip and `distutils`."""

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> Any:
        if fullname != "rlcard.agents":
            return None
        spec = importlib.machinery.PathFinder.find_spec(fullname, path)
        if spec is not None:
            spec.loader = self
        return spec

    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> Any:
            if name not in _RLCARD_AGENTS:
                raise AttributeError(f"module 'rlcard.agents' has no attribute {name!r}")
            return pkgutil.resolve_name(f"rlcard.agents.{_RLCARD_AGENTS[name]}")

        vars(module).update(__getattr__=find, __all__=["RandomAgent", "CFRAgent"])


def _capture_entropy(source: random.Random) -> None:
    """Make `random.Random()` and `numpy.random.default_rng()` take their seeds from `source`."""
    plain = random.Random.seed

    def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
        plain(self, source.getrandbits(128) if a is None else a, version)

    setattr(random.Random, "seed", seed)  # noqa: B010 (mypy forbids the assignment)
    vars(np.random.bit_generator)["randbits"] = source.getrandbits


def _protocol(agent: Any) -> str | None:
    if hasattr(agent, "eval_step") or (hasattr(agent, "step") and hasattr(agent, "use_raw")):
        return "rlcard"
    if hasattr(agent, "act"):
        return "pettingzoo"
    return "rlcard" if hasattr(agent, "step") else None


def _private_env(bot: ExternalBot, maker: Any) -> Any:
    """An environment for a constructor to look at. No hand of the match is dealt in it."""
    from ...games.catalogue import restore_game
    from ...games.envs.aec import make_env
    from ...games.envs.stock import STOCK_GAME, make_rlcard_env, make_stock_pettingzoo_env

    if bot.game != STOCK_GAME:
        return make_env(restore_game(bot.record))
    if inspect.isclass(maker) and _protocol(maker) != "rlcard":
        return make_stock_pettingzoo_env()
    return make_rlcard_env(random.getrandbits(32))


def _make_bot(found: Any, bot: ExternalBot) -> LoadedBot:
    """The agent that a class or a factory makes; an instance or a policy is itself the agent."""
    agent = found
    if inspect.isclass(found) or (callable(found) and not _protocol(found)):
        parameters = inspect.signature(found).parameters
        needed = [
            name
            for name, p in parameters.items()
            if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ]
        others = [name for name in needed if name not in _OFFERED]
        if others and (inspect.isclass(found) or len(needed) > 1):
            raise QrarenaError(
                f"{bot.target} needs the argument {others[-1]!r}; name an instance, or a "
                "function that takes nothing and returns one"
            )
        # A network's `__call__`, or a decorated policy, takes *args and is no factory.
        passes_on = any(p.kind == p.VAR_POSITIONAL for p in parameters.values())
        if not others and (inspect.isclass(found) or not passes_on):
            given: dict[str, Any] = {}
            if "num_actions" in parameters:
                given["num_actions"] = len(bot.actions)
            if "env" in needed:
                given["env"] = _private_env(bot, found)
            agent = found(**given)
    protocol = _protocol(agent) or ("pettingzoo" if callable(agent) else None)
    if protocol is None:
        raise QrarenaError(
            f"{bot.target} is not a bot: it has no eval_step, step or act, and cannot be called"
        )
    return LoadedBot(agent, protocol, bot.actions)


def _file_of(module: Any) -> str:
    # Not getattr, which would wake a lazy module.
    return str(inspect.getattr_static(module, "__file__", None) or "")


def _is_below(path: str, folders: list[str]) -> bool:
    return any(path.startswith(folder + os.sep) for folder in folders)


def _import_file(path: str) -> ModuleType:
    name = Path(path).stem
    if name in sys.modules or name in sys.stdlib_module_names or "." in name:
        name = "guest_bot"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    exec(compile(Path(path).read_bytes(), path, "exec"), vars(module))
    return module


class Loader:
    """Loads one guest, as often as it is asked to."""

    def __init__(self) -> None:
        libraries = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
        libraries += [*site.getsitepackages(), site.getusersitepackages()]
        self._libraries = [*libraries, *map(os.path.realpath, libraries)]
        self._path, self._modules = list(sys.path), set(sys.modules)
        self._opened: dict[str, bool] | None = None  # whether each file was only read
        self._entropy = random.Random()
        _capture_entropy(self._entropy)
        sys.meta_path.insert(0, _RLCardAgents())
        sys.addaudithook(self._audit)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and self._opened is not None and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            reading = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            self._opened[path] = reading and self._opened.get(path, True)

    def is_local(self, path: str) -> bool:
        """Whether a file is neither an installed library's nor qrarena's own."""
        if not os.path.isabs(path) or _is_below(path, self._libraries):
            return False
        names = [name for name in sys.modules if name.startswith(f"{_OURS}.")]
        return all(path != _file_of(sys.modules[name]) for name in (*names, "__main__"))

    def _local_modules(self) -> dict[str, str]:
        files = {name: _file_of(sys.modules[name]) for name in set(sys.modules) - self._modules}
        return {name: path for name, path in files.items() if self.is_local(path)}

    def _seed(self, seed: int) -> None:
        self._entropy.seed(seed)
        random.seed(self._entropy.getrandbits(128))
        np.random.seed(self._entropy.getrandbits(32))
        if "torch" in sys.modules:
            sys.modules["torch"].manual_seed(self._entropy.getrandbits(63))

    def _execute(
        self, bot: ExternalBot, root: str, seed: int
    ) -> tuple[LoadedBot, ModuleType | None]:
        for name, path in self._local_modules().items():
            if path.endswith(".py"):  # an extension cannot be loaded twice
                del sys.modules[name]
                # A folder without an __init__.py is a package too, and would keep the old module.
                while (name := name.rpartition(".")[0]) and not _file_of(sys.modules.get(name)):
                    sys.modules.pop(name, None)
        os.chdir(root + bot.home)
        sys.path[:] = [root + bot.folder, *self._path]
        importlib.invalidate_caches()
        self._opened = {}
        self._seed(seed)
        if not bot.source:
            from .rlcard_models import load_rlcard_model

            return _make_bot(load_rlcard_model(bot.target), bot), None
        if os.path.isabs(bot.source):
            module = _import_file(root + bot.source)
        else:
            sys.modules.pop(bot.source, None)
            module = importlib.import_module(bot.source)
        found: Any = module
        for name in bot.target.split("."):
            if not hasattr(found, name):
                raise unknown("object", name, [n for n in dir(found) if not n.startswith("_")])
            found = getattr(found, name)
        return _make_bot(found, bot), module

    def load(self, bot: ExternalBot, root: str, seed: int) -> tuple[LoadedBot, dict[str, Any]]:
        """The bot, from its files below `root`, and what the arena must know of it."""
        before = set(sys.modules)
        loaded, module = self._execute(bot, root, seed)
        # A library may draw random numbers when it is first imported. So go again, and a new
        # process plays just as a used one does.
        if set(sys.modules) - before - set(self._local_modules()):
            loaded, module = self._execute(bot, root, seed)
        opened, self._opened = self._opened or {}, None
        if bot.protocol:
            return loaded, {}
        return loaded, {"protocol": loaded.protocol} | self._inventory(
            bot, _file_of(module), opened
        )

    def _inventory(self, bot: ExternalBot, main: str, opened: dict[str, bool]) -> dict[str, Any]:
        files, folder, installed = set(self._local_modules().values()), bot.folder, ""
        if os.path.isabs(bot.source):
            files.add(main)
        elif main in files:
            depth = bot.source.count(".") + main.endswith("__init__.py")
            folder = str(Path(main).parents[depth])
        elif os.path.isfile(main):
            installed = hashlib.sha256(Path(main).read_bytes()).hexdigest()
        for path, only_read in opened.items():
            for top in (folder, bot.home):
                if only_read and _is_below(path, [top]) and self.is_local(path):
                    parts = Path(path).relative_to(top).parts
                    if not any(part.startswith((".", "__pycache__")) for part in parts):
                        files.add(path)
        present = sorted({os.path.abspath(path) for path in files if os.path.isfile(path)})
        return {"files": present, "folder": folder, "installed": installed}
