"""The random generators that a bot holds, found among all the objects of its process."""

import gc
import hashlib
import pickle
import random
import sys
from typing import Any

import numpy as np


def _kinds() -> tuple[type, ...]:
    torch = (sys.modules["torch"].Generator,) if "torch" in sys.modules else ()
    return random.Random, np.random.BitGenerator, *torch


def _global_generators() -> list[Any]:
    return [vars(random)["_inst"], vars(np.random)["get_bit_generator"]()]


def _generators() -> list[Any]:
    """Find every generator but the global ones, stateless ones and those hidden by `gc.freeze`."""
    kinds, shared = _kinds(), _global_generators()
    found = [each for each in gc.get_objects() if issubclass(type(each), kinds)]
    stateful = (each for each in found if not isinstance(each, random.SystemRandom))
    return [each for each in stateful if not any(each is one for one in shared)]


def _state(generator: Any) -> bytes:
    if isinstance(generator, np.random.BitGenerator):
        return pickle.dumps(generator.state)
    if isinstance(generator, random.Random):
        return repr(generator.getstate()).encode()
    return bytes(generator.get_state().tolist())


class Seeder:
    """Decides all that is random in the bot's process. Only such a process may make one."""

    def __init__(self) -> None:
        """From now on, `random.Random()` and `numpy.random.default_rng()` take seeds from here."""
        self._entropy, self._given = random.Random(), set[int]()
        plain = random.Random.seed

        def give(bits: int) -> int:
            self._given.add(number := self._entropy.getrandbits(bits))
            return number

        def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
            vars(generator)["unseeded"] = a is None
            plain(generator, give(128) if a is None else a, version)

        setattr(random.Random, "seed", seed)  # noqa: B010 (mypy forbids the assignment)
        vars(np.random.bit_generator)["randbits"] = give

    def _seed_shared(self) -> None:
        random.seed(self._shared[0])
        np.random.seed(self._shared[1])
        for torch_seed in self._shared[2:]:
            sys.modules["torch"].manual_seed(torch_seed)

    def before_loading(self, seed: int) -> None:
        self._entropy.seed(seed)
        self._given.clear()
        sizes = (128, 32, 63) if "torch" in sys.modules else (128, 32)
        self._shared = [self._entropy.getrandbits(bits) for bits in sizes]
        self._seed_shared()

    def after_loading(self, seed: int) -> None:
        """Mix `seed` into the generators that the bot seeded for itself. Its own seeds have served
        to build it, but its play must differ from one start to the next."""
        self._seed_shared()
        for generator in _generators():
            entropy = getattr(getattr(generator, "seed_seq", None), "entropy", None)
            ours = isinstance(entropy, int) and entropy in self._given
            if not (ours or getattr(generator, "unseeded", False)):
                _mix(generator, seed)


def _mix(generator: Any, seed: int) -> None:
    mixed = int.from_bytes(hashlib.sha256(b"%d %s" % (seed, _state(generator))).digest()[:7])
    if isinstance(generator, np.random.BitGenerator):
        generator.state = type(generator)(mixed).state
    elif isinstance(generator, random.Random):
        generator.seed(mixed)
    else:
        generator.manual_seed(mixed)


def randomness() -> str:
    """Return a digest that changes whenever a random number is drawn."""
    gc.collect()
    shared = _global_generators()
    shared += [sys.modules["torch"].default_generator] if "torch" in sys.modules else []
    states = sorted(map(_state, shared + _generators()))
    return hashlib.sha256(b"".join(states)).hexdigest()
