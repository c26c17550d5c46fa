"""Names for the array types used throughout, and helpers for arrays, such as grouping rows by integer codes."""

import ctypes
import math
import sys
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
Ints = NDArray[np.integer[Any]]
Texts = NDArray[np.object_]


class Groups(NamedTuple):
    """Each row's group, numbered in order of first appearance, and the first row of each group."""

    numbers: Ints
    first: Ints


def group(*codes: Ints) -> Groups:
    """Group rows by the distinct combinations of their non-negative `codes`."""
    # Each row's codes become the digits of one key, which is below `key_count`.
    code_counts = [int(code.max(initial=0)) + 1 for code in codes]
    key: NDArray[Any] = np.zeros(len(codes[0]), np.int32 if math.prod(code_counts) < 2**31 else np.int64)
    key_count = 1
    for code, code_count in zip(codes, code_counts, strict=True):
        if code_count == 1:
            continue
        if key_count * code_count >= 2**62:  # renumber the keys before they overflow
            key, distinct = pd.factorize(key)
            key_count = len(distinct)
        key *= code_count
        key += code
        key_count *= code_count
    if key_count <= len(key):  # a table of all keys is several times quicker than hashing them
        first_row = np.full(key_count, len(key), np.int32)
        np.minimum.at(first_row, key, np.arange(len(key), dtype=np.int32))
        first = np.sort(first_row[first_row < len(key)]).astype(np.intp)
        number_of = np.empty(key_count, np.int32)
        number_of[key[first]] = np.arange(len(first))
        return Groups(number_of[key], first)
    key = pd.factorize(key)[0]  # the keys go before the next copy is made, to save memory
    numbers = key.astype(np.int32)
    del key
    # Numbers are given in order, so a group starts wherever the highest number so far rises.
    highest_so_far = np.maximum.accumulate(numbers)
    first = np.flatnonzero(np.append(len(numbers) > 0, highest_so_far[1:] > highest_so_far[:-1]))
    return Groups(numbers, first)


def occurrence(numbers: Ints) -> Ints:
    """For each row, how many earlier rows have the same number."""
    return pd.Series(numbers).groupby(numbers).cumcount().to_numpy()


def offsets(sizes: Ints) -> Ints:
    """Where each of the consecutive blocks of these sizes starts, followed by their total."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def in_order(values: NDArray[Any], positions: Ints) -> NDArray[Any]:
    """Row by row, the values at these `positions` (rows, K) of the last axis."""
    if values.ndim == 2:
        return values[np.arange(len(values))[:, None], positions]
    return values.swapaxes(1, 2)[np.arange(len(values))[:, None], positions].swapaxes(1, 2)


class Ranks(NamedTuple):
    """For each number, how many distinct counted ones lie below it, and whether it is one; and how many there are."""

    below: Ints
    is_counted: Bools
    total: Ints


def ranks_among(numbers: Ints, counted: Bools) -> Ranks:
    """Row by row, of small numbers from -1 up."""
    is_there = np.zeros((len(numbers), numbers.max(initial=0) + 2), np.bool_)
    is_there[counted.nonzero()[0], numbers[counted] + 1] = True
    is_counted, up_to = in_order(is_there, numbers + 1), is_there.cumsum(axis=1)
    return Ranks(in_order(up_to, numbers + 1) - is_counted, is_counted, up_to[:, -1])


def as_codes(values: NDArray[Any]) -> Ints:
    """Codes for `group` from any values; missing values are one value."""
    return pd.factorize(values, use_na_sentinel=False)[0]


def distinct(values: Floats) -> Floats:
    """Ascending, of values without NaN. On a curve's few points it is several times quicker than np.unique."""
    return np.array(sorted(set(values.tolist())), float)


def median(values: Floats) -> float:
    """Of the values that are numbers; NaN if none is. On a curve's few points it is far quicker than np.nanmedian."""
    ordered = np.sort(values[~np.isnan(values)])
    count = len(ordered)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else math.nan


def give_back_memory() -> None:
    """After work on large arrays. Arrow and the GNU C library would keep their memory, which results cannot use."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
