import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from core.runtime.arrays import group, ranks_among

#: The keys that three of these make may overflow 32 bits, or 64.
CODES = st.sampled_from([0, 1, 2, 2**16 - 1, 2**16, 2**31 - 1])


@given(st.lists(st.tuples(CODES, CODES, CODES), max_size=12))
def test_groups_are_numbered_as_they_first_appear_however_large_the_codes(rows):
    distinct = list(dict.fromkeys(rows))
    found = group(*np.array(rows, np.int64).reshape(-1, 3).T)
    assert found.numbers.tolist() == [distinct.index(row) for row in rows]
    assert found.first.tolist() == [rows.index(row) for row in distinct]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 1)), min_size=6, max_size=30))
def test_they_are_numbered_so_where_there_are_more_rows_than_keys(rows):
    distinct = list(dict.fromkeys(rows))
    found = group(*np.array(rows, np.int8).T)
    assert found.numbers.tolist() == [distinct.index(row) for row in rows]
    assert found.first.tolist() == [rows.index(row) for row in distinct]


@given(st.lists(st.tuples(st.integers(-1, 6), st.booleans()), min_size=1))
def test_ranks_count_the_distinct_counted_numbers_below(cells):
    numbers, counted = zip(*cells, strict=True)
    there = {number for number, counts in cells if counts}
    found = ranks_among(np.array([numbers, numbers]), np.array([counted, [False] * len(cells)]))
    assert found.below[0].tolist() == [sum(other < number for other in there) for number in numbers]
    assert found.is_counted[0].tolist() == [number in there for number in numbers]
    assert found.total.tolist() == [len(there), 0]
