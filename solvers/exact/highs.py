"""Linear and mixed-integer programs, solved by HiGHS so that Ctrl-C stops it."""

import threading
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ...common.arrays import Floats
from .limits import Deadline

#: The least and the most that each of some quantities may be.
Range = tuple[Floats, Floats]
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}


class Optimum(NamedTuple):
    variables: Floats
    #: For each row, how fast the cost would rise with its bound.
    duals: Floats


def _run(solver: Any) -> None:
    """HiGHS works in a thread of its own, so that this one can be interrupted and stop it."""
    stop, done = threading.Event(), threading.Event()

    def poll(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        try:
            solver.run()
        finally:
            done.set()

    callbacks = solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt
    for callback in callbacks:
        callback.clear()
        callback.subscribe(poll)
    threading.Thread(target=work).start()
    try:
        while not done.wait(0.1):  # `ray.cancel` is noticed only between two waits
            pass
    finally:
        stop.set()
        done.wait()


class Program:
    """Constraints: `rows · x` lies in `row_range`, and the variables marked `whole` are integers.

    HiGHS's tolerances are absolute, so the numbers that matter should be near 1, and an answer
    should be checked.
    """

    def __init__(self, rows: Any, row_range: Range, whole: Any = ()) -> None:
        rows, self._solver = sparse.csc_array(rows), highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._solver.setOptionValue(name, value)
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = rows.shape
        model.col_cost_ = model.col_lower_ = model.col_upper_ = np.zeros(rows.shape[1])
        model.row_lower_, model.row_upper_ = row_range
        matrix = model.a_matrix_
        matrix.start_, matrix.index_, matrix.value_ = rows.indptr, rows.indices, rows.data
        model.integrality_ = [highspy.HighsVarType(int(mark)) for mark in whole]
        self._accepted = self._solver.passModel(model) != highspy.HighsStatus.kError

    def minimise(self, cost: Floats, variable_range: Range, deadline: Deadline) -> Optimum | None:
        """Find the `x` in its range with the least `cost · x`; None if HiGHS finds none."""
        solver, columns = self._solver, np.arange(len(cost), dtype=np.int32)
        if not self._accepted:
            return None
        solver.setOptionValue("time_limit", solver.getRunTime() + deadline.left())
        solver.clearSolver()  # a warm start would skip presolve, which saves far more
        solver.changeColsCost(len(cost), columns, cost)
        solver.changeColsBounds(len(cost), columns, *variable_range)
        _run(solver)
        status, found = solver.getModelStatus(), solver.getSolution()
        deadline.check(status == highspy.HighsModelStatus.kTimeLimit)
        if status != highspy.HighsModelStatus.kOptimal:
            return None
        return Optimum(np.array(found.col_value), np.array(found.row_dual))
