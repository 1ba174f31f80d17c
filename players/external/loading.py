"""Executing an external bot's code, afresh and seeded, and noting the files that it reads.

This changes the interpreter for good, so only the bot's own process uses it.
"""

import functools
import gc
import hashlib
import importlib
import importlib.abc
import importlib.machinery
import inspect
import os
import pickle
import pkgutil
import random
import site
import sys
import sysconfig
from pathlib import Path
from types import ModuleType
from typing import Any

from ...common.errors import unknown
from .bot import ANY, ExternalBot
from .calling.finding import find_bot, make_bot, protocol_of
from .calling.generators import Seeder
from .calling.protocols import LoadedBot, OldArray

_OURS = __name__.partition(".")[0]
#: Files below these change all the time, and are no part of a bot.
_SYSTEM = ["/dev", "/proc", "/sys"]
#: What `rlcard.agents` offers, by the module below it that has it.
_RLCARD_AGENTS = {
    "RandomAgent": "random_agent:RandomAgent",
    "CFRAgent": "cfr_agent:CFRAgent",
    "DQNAgent": "dqn_agent:DQNAgent",
    "NFSPAgent": "nfsp_agent:NFSPAgent",
    "LeducholdemHumanAgent": "human_agents.leduc_holdem_human_agent:HumanAgent",
}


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


def _spare_env(bot: ExternalBot, maker: Any) -> Any:
    """Make an environment for a constructor to look at. No hand of the match is dealt in it."""
    from ...games.envs.aec import make_env
    from ...games.poker.stock.environments import (
        STOCK_GAMES,
        make_rlcard_env,
        make_stock_pettingzoo_env,
    )

    game = pickle.loads(bot.game)
    if not game.has_tree:
        env = game.open().env
    elif game.spec not in STOCK_GAMES:
        return make_env(game)
    elif inspect.isclass(maker) and protocol_of(maker) != "rlcard":
        return make_stock_pettingzoo_env(game.spec)
    else:
        env = make_rlcard_env(random.getrandbits(32), game.spec)
    if extract := getattr(env, "_extract_state", None):  # RLCard's, in which its agents may train
        env.allow_step_back = env.game.allow_step_back = True

        def extract_old(state: Any) -> Any:
            extracted = extract(state)
            return extracted | {"obs": extracted["obs"].view(OldArray)}

        env._extract_state = extract_old
    return env


def _file_of(module: Any) -> str:
    # Not getattr, which would wake a lazy module.
    return str(inspect.getattr_static(module, "__file__", None) or "")


def _is_below(path: str, folders: list[str]) -> bool:
    return any(path.startswith(folder + os.sep) for folder in folders)


def _import_file(path: str) -> ModuleType:
    name = Path(path).stem
    if name in sys.modules or name in sys.stdlib_module_names or "." in name:
        name = "external_bot"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    # What the bot pickled when it was run as a script is looked for in `__main__`.
    vars(sys.modules["__main__"])["__getattr__"] = functools.partial(getattr, module)
    exec(compile(Path(path).read_bytes(), path, "exec"), vars(module))
    return module


class Loader:
    """Loads one external bot, as often as it is asked to."""

    def __init__(self) -> None:
        libraries = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
        libraries += [*site.getsitepackages(), site.getusersitepackages()]
        self._libraries = [*libraries, *map(os.path.realpath, libraries)]
        self._path, self._modules = list(sys.path), set(sys.modules)
        # The files opened since the bot was last executed, and ever: whether each was only read.
        self._opened: dict[str, bool] = {}
        self._ever_opened: dict[str, bool] = {}
        self._seeder = Seeder()
        sys.meta_path.insert(0, _RLCardAgents())
        sys.addaudithook(self._audit)
        gc.freeze()

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            reading = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            for opened in (self._opened, self._ever_opened):
                opened[path] = reading and opened.get(path, True)

    def files_used(self) -> dict[str, list[str]]:
        """List the modules and data that the bot has only `read`, wherever they are, and the files
        that it has `written`."""
        opened = dict(self._ever_opened)
        own = (p for p in opened if self.is_local(p) and not _is_below(p, _SYSTEM))
        read = {p for p in own if opened[p] and not p.endswith(".pyc")}
        return {
            "read": sorted({*read, *self._local_modules().values()}),
            "written": [path for path, only_read in opened.items() if not only_read],
        }

    def is_local(self, path: str) -> bool:
        """Tell whether a file is neither an installed library's nor qrarena's own."""
        if not os.path.isabs(path) or _is_below(path, self._libraries):
            return False
        names = [name for name in sys.modules if name.startswith(f"{_OURS}.")]
        return all(path != _file_of(sys.modules[name]) for name in (*names, "__main__"))

    def _local_modules(self) -> dict[str, str]:
        new = (
            name for name in set(sys.modules) - self._modules if not name.startswith(f"{_OURS}.")
        )
        files = {name: _file_of(sys.modules[name]) for name in new}
        return {name: path for name, path in files.items() if self.is_local(path)}

    def _unload(self) -> None:
        for name, path in self._local_modules().items():
            if path.endswith(".py"):  # an extension cannot be loaded twice
                del sys.modules[name]
                # A folder without an __init__.py is a package too, and would keep the old module.
                while (name := name.rpartition(".")[0]) and not _file_of(sys.modules.get(name)):
                    sys.modules.pop(name, None)

    def _execute(
        self, bot: ExternalBot, root: str, seed: int
    ) -> tuple[LoadedBot, ModuleType | None]:
        self._unload()
        spare = functools.partial(_spare_env, bot)
        os.chdir(root + bot.home)
        sys.path[:] = [root + bot.folder, *self._path]
        importlib.invalidate_caches()
        self._opened = {}
        self._seeder.before_loading(seed)
        if not bot.source:
            from .rlcard_models import load_rlcard_model

            return make_bot(load_rlcard_model(bot.target), bot.target, bot.actions, spare), None
        if os.path.isabs(bot.source):
            module = _import_file(root + bot.source)
        else:
            sys.modules.pop(bot.source, None)
            module = importlib.import_module(bot.source)
        found: Any = module
        target = find_bot(module) if bot.target == ANY else bot.target
        for name in target.split("."):
            if not hasattr(found, name):
                raise unknown("object", name, [n for n in dir(found) if not n.startswith("_")])
            found = getattr(found, name)
        return make_bot(found, target, bot.actions, spare), module

    def load(self, bot: ExternalBot, root: str, seed: int) -> tuple[LoadedBot, dict[str, Any]]:
        """Load the bot from its files below `root`. Also return what the arena must know of it."""
        before = set(sys.modules)
        loaded, module = self._execute(bot, root, seed)
        # A library may draw random numbers when it is first imported, and a bot may write a file
        # that it reads from then on. Loading it twice makes a new process play as a used one does.
        wrote = not bot.protocol and not all(self._opened.values())
        if wrote or set(sys.modules) - before - set(self._local_modules()):
            del loaded, module
            self._unload()
            gc.collect()
            gc.freeze()  # so that the seeder need not look through the libraries
            loaded, module = self._execute(bot, root, seed)
        self._seeder.after_loading(seed)
        if bot.protocol:
            return loaded, {}
        return loaded, loaded.traits() | self._inventory(bot, _file_of(module))

    def _inventory(self, bot: ExternalBot, main: str) -> dict[str, Any]:
        """List the files that another machine needs in order to run the bot."""
        files, folder, installed = set(self._local_modules().values()), bot.folder, ""
        if os.path.isabs(bot.source):
            files.add(main)
        elif main in files:
            depth = bot.source.count(".") + main.endswith("__init__.py")
            folder = str(Path(main).parents[depth])
        elif os.path.isfile(main):
            installed = hashlib.sha256(Path(main).read_bytes()).hexdigest()
        for path, only_read in list(self._opened.items()):
            for top in (folder, bot.home):
                if only_read and _is_below(path, [top]) and self.is_local(path):
                    parts = Path(path).relative_to(top).parts
                    if not any(part.startswith((".", "__pycache__")) for part in parts):
                        files.add(path)
        present = sorted({os.path.abspath(path) for path in files if os.path.isfile(path)})
        return {"files": present, "folder": folder, "installed": installed}
