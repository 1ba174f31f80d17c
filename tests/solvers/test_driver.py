"""The driver needs neither a plan nor a sequence form: any `Run` gets progress and checkpoints."""

import numpy as np
import pytest
from qrarena.common import QrarenaError
from qrarena.common.progress import SaveThrottle, silent
from qrarena.solvers.driving import checkpoint
from qrarena.solvers.driving.checkpoint import Checkpoint
from qrarena.solvers.driving.driver import Driver


class Summing:
    """Adds up 1, 2, 3 and so on. Its gap is one over the sum."""

    batch = 3

    def __init__(self):
        self.done, self.total, self.added = 0, np.zeros(1), 0

    def advance(self, stop):
        self.total += sum(range(self.done + 1, stop + 1))
        self.added += stop - self.done
        self.done = stop

    def next_review(self):
        return self.done + 10

    def review(self):
        return 1 / self.total[0], f"sum {self.total[0]:g}"

    def state(self):
        return {"total": self.total}

    def restore(self, state, done):
        self.total[:], self.done = state["total"], done

    outcome = state


def test_a_run_ends_at_its_limit_or_its_target_and_is_not_repeated():
    driver = Driver(silent, Checkpoint(None, {}, False))
    assert driver.finish("all", Summing, 25)["total"] == 325
    assert driver.history["all"] == [[10, 1 / 55], [20, 1 / 210], [25, 1 / 325]]
    assert driver.finish("early", Summing, 25, target=0.01)["total"] == 210
    assert driver.finish("all", lambda: pytest.fail("it ran again"), 25)["total"] == 325


def test_a_run_resumes_from_its_checkpoint_unless_that_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS", 0.0)
    monkeypatch.setattr(checkpoint, "_SHARE", np.inf)
    path = str(tmp_path / "sum.checkpoint")

    def interrupt(task, done, total, status):
        if done > 13:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Driver(interrupt, Checkpoint(path, {}, False)).finish("sum", Summing, 25)
    damaged = Checkpoint(path, {}, True)
    del damaged.runs["sum"]["total"]
    with pytest.raises(QrarenaError, match="is damaged"):
        Driver(silent, damaged).finish("sum", Summing, 25)
    run, driver = Summing(), Driver(silent, Checkpoint(path, {}, True))
    assert driver.finish("sum", lambda: run, 25)["total"] == 325
    assert run.added == 25 - 13
    assert [at for at, _ in driver.history["sum"]] == [10, 20, 25]


def test_a_slow_save_puts_off_the_next(monkeypatch):
    now = 0
    monkeypatch.setattr("time.monotonic", lambda: now)
    throttle = SaveThrottle(3, share=0.1)
    assert SaveThrottle(3, due_at_once=True).due and not throttle.due
    for takes, wait in (0, 3), (2, 20):
        with throttle.saving():
            now += takes
        now += wait - 1
        assert not throttle.due
        now += 1
        assert throttle.due
