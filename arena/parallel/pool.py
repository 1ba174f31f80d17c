"""Running pure tasks in order, in this process or on Ray workers."""

import contextlib
import functools
import math
import socket
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from ...common.errors import QrarenaError, check_count, one_line
from ...common.machine import cpu_count, machine_memory, require_memory
from ...common.progress import Progress, silent
from .cluster import check_nodes, check_release, release, split_address
from .ray_start import join_ray, start_ray

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

#: Left to choose, a pool starts Ray once that would save this long: twice what starting takes.
WORTH_RAY_SECONDS = 20.0
_MEASURE_SECONDS = 0.5  # of work behind each estimate of the time left
_RETRIES = 3  # of a task whose worker died
_AHEAD = 8  # tasks for each worker that may be under way, or done and waiting for an earlier one
_WORKER_BYTES = 200e6
_REPORT_SECONDS = 0.5  # between reports while long tasks run
_RECOUNT_SECONDS = 2.0  # between counts of a cluster's CPUs, as nodes come and go
_KEPT = 2  # prepared inputs in each worker
#: By default Ray lowers its workers' priority. Bots' time limits go by the clock, so on a busy
#: machine a bot would then run out of time in a worker and not in this process.
_WORKER_SETTINGS = {"RAY_worker_niceness": "0"}


class Shared(Generic[S]):
    """`prepare(*inputs)`, for many tasks: sent to Ray once, and called once in each process."""

    def __init__(self, prepare: Callable[..., S], *inputs: object) -> None:
        self.key = uuid.uuid4().hex
        self.recipe = functools.partial(prepare, *inputs)
        #: Where Ray holds the recipe. It is freed with this object.
        self.stored: Any = None

    @functools.cached_property
    def value(self) -> S:
        return self.recipe()


@dataclass(frozen=True)
class Task(Generic[S, T]):
    shared: Shared[S]
    argument: T
    #: How much it has to do, in any unit that is about proportional to time.
    work: float = 1.0


_prepared: dict[str, Any] = {}


def _run_in_worker(
    wanted: str, function: Callable[[S, T], R], key: str, recipe: Callable[[], S], argument: T
) -> R:
    from ...common.compiled.jit import use_threads

    with use_threads(1):
        if key not in _prepared:
            check_release(socket.gethostname(), release(), wanted)  # it may have joined late
            if len(_prepared) >= _KEPT:
                del _prepared[next(iter(_prepared))]
            _prepared[key] = recipe()
        return function(_prepared[key], argument)


def _entry_point() -> Callable[..., Any]:
    """Ray copies a remote function with its globals, so `_prepared` is kept one call away."""
    wanted = release()
    return lambda *arguments: _run_in_worker(wanted, *arguments)


class Pool:
    """Workers, for use in a `with` block. Ray starts when it is first needed, if at all.

    One worker is this process, and Ray is not even imported. More are Ray's. With None, tasks
    run here until their measured speed shows that Ray, on every CPU, would be well worth it.

    With an `address`, every task runs on that cluster, which is joined on entry. There, `workers`
    is the most CPUs to take, and None takes all.
    """

    def __init__(
        self, workers: int | None = None, progress: Progress = silent, address: str | None = None
    ) -> None:
        if address is not None:
            split_address(address)
        self.address = address
        self._progress = progress
        self._chooses = workers is None
        self.workers = cpu_count() if workers is None else check_count("workers", workers)
        if workers is not None and workers > 1 and address is None:
            require_memory(f"{workers:,} workers", workers * _WORKER_BYTES, in_workers=True)
        self._stack = contextlib.ExitStack()
        self._ray: Any = None
        self._has_every_cpu, self._counted = False, math.inf

    def __enter__(self) -> Self:
        if self.address is not None:
            self._start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ray = None
        self._stack.close()

    @property
    def on_ray(self) -> bool:
        return self._ray is not None

    @property
    def wants_ray(self) -> bool:
        """Whether Ray was asked for or is running, so that using it costs nothing more."""
        return self.on_ray or self.address is not None or (self.workers > 1 and not self._chooses)

    @property
    def memory(self) -> int:
        """The bytes that the workers have between them."""
        if self.address is None or not self.on_ray:
            return machine_memory()
        return int(self._ray.cluster_resources().get("memory", 0))

    def spread(
        self,
        function: Callable[[S, T], R],
        shared: Shared[S],
        arguments: Iterable[T],
        at_once: int,
        meanwhile: Callable[[], None],
    ) -> Generator[tuple[T, R], None, None]:
        """Run long tasks on Ray, `at_once` at a time. Yield each argument and its result as the
        task finishes, and call `meanwhile` every so often until then."""
        tasks = (Task(shared, argument) for argument in arguments)
        return self._on_ray(function, tasks, lambda: at_once, in_order=False, meanwhile=meanwhile)

    def map(
        self, function: Callable[[S, T], R], tasks: Iterable[Task[S, T]], work: float
    ) -> Generator[R, None, None]:
        """Yield `function(shared value, argument)` for each task, in the tasks' order.

        Tasks are drawn only a little ahead of the results, and `work` is the sum of theirs. One
        may run twice, so `function` must be pure. Close the generator to drop the rest.
        """
        remaining = iter(tasks)
        if not self.wants_ray:
            finished = yield from self._map_here(function, remaining, work)
            if finished:
                return
        ends = self._on_ray(function, remaining, self._at_once, in_order=True)
        with contextlib.closing(ends):
            for _, result in ends:
                yield result

    def _map_here(
        self, function: Callable[[S, T], R], tasks: Iterator[Task[S, T]], left: float
    ) -> Generator[R, None, bool]:
        """Yield results from this process. Return False if the rest are better run on Ray."""
        share_saved = 1 - 1 / self.workers
        seconds = measured = 0.0
        for number, task in enumerate(tasks):
            shared = task.shared.value
            start = time.perf_counter()
            result = function(shared, task.argument)
            left -= task.work
            if number:  # the first pays for imports and compiling
                seconds += time.perf_counter() - start
                measured += task.work
            yield result
            if seconds >= _MEASURE_SECONDS and measured:
                if share_saved * left * seconds / measured > WORTH_RAY_SECONDS:
                    return False
                seconds = measured = 0.0
        return True

    def _start(self) -> None:
        if self.address is None:
            self._progress("starting Ray", 0, 0, "")
            self._ray, self._has_every_cpu = self._stack.enter_context(start_ray(self.workers))
        else:
            self._join(self.address)
        as_task = self._ray.remote(
            num_cpus=1, max_retries=_RETRIES, runtime_env={"env_vars": _WORKER_SETTINGS}
        )
        self._remote = as_task(_entry_point())

    def _join(self, address: str) -> None:
        self._progress("joining Ray", 0, 0, address)
        with contextlib.ExitStack() as stack:
            ray = stack.enter_context(join_ray(address))
            if self._chooses and not ray.cluster_resources().get("CPU"):
                raise QrarenaError(
                    f"the Ray cluster at {address} has no CPUs; "
                    "if it adds nodes on demand, say how many workers to ask for"
                )
            check_nodes(ray)
            self._stack.enter_context(stack.pop_all())
        self._ray, self._has_every_cpu = ray, self._chooses
        self._count_cpus()

    def _count_cpus(self) -> None:
        self._counted = time.monotonic()
        if self._chooses:
            self.workers = max(1, int(self._ray.cluster_resources().get("CPU", 0)))

    def _at_once(self) -> int:
        """Count the tasks to have on Ray at once: two a worker if we hold every CPU, so that the
        second waits in line; otherwise one, since a second would take another CPU."""
        if self.address is not None and time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._count_cpus()
        return self.workers * (2 if self._has_every_cpu else 1)

    def _send(self, function: Callable[[S, T], R], task: Task[S, T]) -> Any:
        if not self.on_ray:
            self._start()
        shared = task.shared
        if shared.stored is None:
            shared.stored = self._ray.put(shared.recipe)
        return self._remote.remote(function, shared.key, shared.stored, task.argument)

    def _on_ray(
        self,
        function: Callable[[S, T], R],
        tasks: Iterator[Task[S, T]],
        at_once: Callable[[], int],
        in_order: bool,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Generator[tuple[T, R], None, None]:
        """Keep `at_once()` tasks running, and yield each one's argument and result.

        `in_order`, a result waits for those before it. Closing the generator cancels the rest.
        """
        pending: dict[Any, T] = {}  # sent and not yet yielded, in order, by Ray's reference
        running: list[Any] = []  # those of them that have not been seen to finish

        def has_room() -> bool:
            return len(running) < at_once() and len(pending) < _AHEAD * self.workers

        try:
            while True:
                while has_room() and (task := next(tasks, None)) is not None:
                    running.append(self._send(function, task))
                    pending[running[-1]] = task.argument
                if not pending:
                    return
                candidates = [next(iter(pending))] if in_order else pending
                if finished := [sent for sent in candidates if sent not in running]:
                    yield pending.pop(finished[0]), self._result(finished[0])
                else:
                    meanwhile()
                    _, running = self._ray.wait(running, timeout=_REPORT_SECONDS)
        finally:
            if self.on_ray:
                for sent in running:
                    self._ray.cancel(sent)

    def _result(self, sent: Any) -> Any:
        """Fetch a task's result. Its own error is raised as it would be in this process."""
        errors = self._ray.exceptions
        try:
            return self._ray.get(sent)
        except errors.RayTaskError as error:
            if isinstance(error.cause, errors.RayError):  # such as a task that it cannot unpack
                cause = getattr(error.cause, "client_exc", error.cause)
                raise QrarenaError(
                    f"a Ray worker could not take its task ({one_line(cause)}); "
                    f"every node needs qrarena {release()}"
                ) from error
            raise error.cause from error
        except errors.WorkerCrashedError as error:
            raise QrarenaError(
                f"a worker died {1 + _RETRIES} times on one task; if memory ran out, use fewer"
            ) from error
        except errors.RayError as error:
            raise QrarenaError(f"Ray failed: {one_line(error)}") from error
