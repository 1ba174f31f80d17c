"""A sample of flops, made to stand for all of them as well as it can.

Most of what a starting holding wins on one flop is the luck of that flop: whether it hit, and
whether the opponent's likely holdings did. The holdings' scores measure that luck, and are known on
every flop at little cost. So they serve as *control variates*: we fit how the sampled values depend
on them, and take out the part that comes from the sample's scores differing from their true means.
"""

import numpy as np

from ....common.arrays import Floats, Ints
from ..buckets.card_kernels import entries
from ..buckets.lookups import TOP_SCORE
from ..buckets.scores import load_scores
from ..cards.evaluator import COUNT
from .real import RealResponse

#: A value is fitted by these powers of the holding's score, and by the first two of its opponent's.
_POWERS = np.array([0, 1, 0.5, 2, 4])
#: On fewer flops the fit is so loose that the results would seem to agree better than they do.
FEWEST_FLOPS = 10
_GOLDEN = (5**0.5 - 1) / 2


def _by_texture(flops: Ints) -> Ints:
    """Sort flops so that neighbours are alike: by pairs, then by suits, then by ranks."""
    suits = flops[:, None] >> 16 * np.arange(4) & 8191
    ranks = np.bitwise_or.reduce(suits, axis=1)
    return flops[np.lexsort((flops, ranks, COUNT[suits].max(axis=1), COUNT[ranks]))]


def spread_sample(flops: Ints, count: int, seed: int) -> Ints:
    """Draw some of `flops`, spread evenly over paired, suited, high and low ones.

    Each draw is equally likely to be any flop. A larger sample with the same seed holds a smaller.
    Like flops are adjacent in the result.
    """
    places = (np.random.default_rng(seed).random() + _GOLDEN * np.arange(count)) % 1
    return _by_texture(flops).take(np.sort((places * len(flops)).astype(int)))


def _luck(response: RealResponse, flops: Ints) -> tuple[Floats, Floats]:
    """Sum the powers of the scores on each flop: over each starting holding, as (flops, starting
    holdings, powers), and over the fixed player's range, as (flops, lines, 2)."""
    scores, own, theirs = load_scores(response.deck), [], []
    for places in entries(scores, response.deck.holdings, 1, flops):
        powers = (scores.values[places, None] / TOP_SCORE) ** _POWERS * (places >= 0)[:, None]
        own.append(response.starting @ powers)
        theirs.append(response.flop_ranges.T @ powers[:, :2] / len(places))
    return np.array(own), np.array(theirs)


def without_luck(response: RealResponse, flops: Ints, results: Floats) -> Floats:
    """Correct what `RealResponse.flop` gave for these flops. Each correction's slopes are fitted
    on the other flops, so that a flop's own noise is not mistaken for luck."""
    if len(flops) < FEWEST_FLOPS:
        return results
    distinct, counts = np.unique(response.flops, return_counts=True)
    own, theirs = _luck(response, distinct)
    drawn, corrected = distinct.searchsorted(flops), results.copy()
    for line in range(results.shape[1]):
        luck = np.concatenate((own, own[:, :, :1] * theirs[:, None, line]), axis=2)
        x, y = (
            luck[drawn] - luck[drawn].mean(axis=0),
            results[:, line] - results[:, line].mean(axis=0),
        )
        grams, moments = np.einsum("fsa,fsb->fab", x, x), np.einsum("fsa,fs->fa", x, y)
        inverses = np.linalg.pinv(grams.sum(axis=0) - grams, rcond=1e-9, hermitian=True)
        slopes = np.einsum("fab,fb->fa", inverses, moments.sum(axis=0) - moments)
        surplus = luck[drawn] - np.average(luck, axis=0, weights=counts)
        corrected[:, line] -= np.einsum("fsa,fa->fs", surplus, slopes)
    return corrected
