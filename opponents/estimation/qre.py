"""The logit quantal response equilibrium of a matrix game (McKelvey and Palfrey, 1995).

There may be several at one λ. This follows the principal branch, which starts at uniform play, by
prediction and correction in the logs of the probabilities (Turocy, 2005). Where the branch bends
back, a λ gets the first equilibrium that the branch has for it.
"""

import bisect

import numpy as np
from scipy.special import log_softmax, softmax

from ...common.arrays import Floats

_SHARPEST = 1e6  # λ times the payoffs' range, beyond which the equilibrium is taken to stay put
_STEPS, _SHORTEST = 5000, 1e-9


class PrincipalBranch:
    """The branch, traced once as a list of points.

    A *point* is both seats' log-probabilities and then λ, for payoffs scaled to a range of 1. A
    *heading* is a unit vector among points.
    """

    def __init__(self, rows: Floats, columns: Floats) -> None:
        """Take seat 0's payoffs and seat 1's, each with that seat's own actions as the rows."""
        self._scale = max(float(np.ptp(rows)), float(np.ptp(columns))) or 1.0
        self._payoffs = [(own - own.mean()) / self._scale for own in (rows, columns)]
        self._seats = slice(0, len(rows)), slice(len(rows), len(rows) + len(columns))
        uniform = [np.full(actions, -np.log(actions)) for actions in rows.shape]
        point = np.concatenate([*uniform, [0.0]])
        self._along_lambda = np.eye(len(point))[-1]
        self._points, step = [point], 0.1
        heading = self._tangent(point, self._along_lambda)
        while point[-1] < _SHARPEST and step > _SHORTEST and len(self._points) < _STEPS:
            found = self._correct(point + step * heading, heading)
            # A step is too long if it cannot be corrected, or if the branch turns much within it.
            if found is None or (turned := self._tangent(found, heading)) @ heading < 0.995:
                step /= 2
            else:
                point, heading, step = found, turned, min(1.5 * step, 0.3 * (1 + found[-1]))
                self._points.append(point)
        #: The largest λ up to each point.
        self._furthest = np.maximum.accumulate([point[-1] for point in self._points]).tolist()

    def _system(self, point: Floats, heading: Floats) -> tuple[Floats, Floats]:
        """Return how far each log-probability is from the logit response's, and the Jacobian.

        The Jacobian's last row is `heading`, which makes it square.
        """
        misses, slopes, lam = np.zeros(len(point)), np.eye(len(point)), point[-1]
        slopes[-1] = heading
        for payoffs, own, other in zip(self._payoffs, self._seats, self._seats[::-1], strict=True):
            faced = np.exp(np.minimum(point[other], 1.0))
            values = payoffs @ faced
            played = softmax(lam * values)
            misses[own] = point[own] - log_softmax(lam * values)
            slopes[own, other] = -lam * (payoffs - played @ payoffs) * faced
            slopes[own, -1] = played @ values - values
        return misses, slopes

    def _tangent(self, point: Floats, heading: Floats) -> Floats:
        tangent = np.linalg.lstsq(self._system(point, heading)[1], self._along_lambda)[0]
        return np.asarray(tangent / np.linalg.norm(tangent))

    def _correct(self, point: Floats, heading: Floats) -> Floats | None:
        """Try to reach the branch by Newton's method, at right angles to `heading`."""
        for _ in range(8):
            misses, slopes = self._system(point, heading)
            if abs(misses).max() < 1e-11 * (1 + abs(point[-1])):
                return point
            point = point - np.linalg.lstsq(slopes, misses)[0]
        return None

    def logs(self, lam: float) -> list[Floats]:
        """Return each seat's log-probabilities in the equilibrium at `lam`."""
        lam = min(lam * self._scale, self._furthest[-1])
        after = max(1, bisect.bisect_left(self._furthest, lam))
        low, high = self._points[after - 1 : after + 1]
        guess = low + (high - low) * (lam - low[-1]) / (high[-1] - low[-1])
        point = self._correct(guess, self._along_lambda)
        return [log_softmax((guess if point is None else point)[seat]) for seat in self._seats]
