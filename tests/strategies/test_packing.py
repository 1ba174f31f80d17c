"""A behaviour comes back from its bytes as it was."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qrarena.games.core.layout import PlainRows
from qrarena.strategies.packing import PARTS, pack, unpack


@given(st.lists(st.lists(st.integers(0, PARTS), max_size=5).map(sorted), min_size=1))
def test_whole_parts_come_back(totals):
    rows = PlainRows.of(np.array([len(row) + 1 for row in totals]))
    behaviour = np.concatenate([[PARTS], *(np.diff([0, *row, PARTS]) for row in totals)]) / PARTS
    packed = pack(rows, behaviour)
    assert sorted(packed) == sorted(total for row in totals for total in row)
    assert np.array_equal(unpack(rows, packed), behaviour)


def test_the_bytes_are_as_the_docs_describe():
    rows = PlainRows.of(np.array([3, 2, 3]))
    behaviour = np.array([60, 10, 20, 30, 45, 15, 0, 1, 59]) / 60
    assert pack(rows, behaviour).tolist() == [10, 45, 0, 30, 1]


def test_other_probabilities_are_not_packed():
    assert pack(PlainRows.of(np.array([2])), np.array([1, 1 / 7, 6 / 7])) is None


def test_too_few_bytes_are_refused():
    with pytest.raises(ValueError, match="wrong size"):
        unpack(PlainRows.of(np.array([3, 2])), np.zeros(2, np.uint8))
