"""The core's calls that write the rows of an output, with no Python object for a row."""

import ctypes
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.texts import Texts


def joined_rows(columns: Sequence[Texts], rows: int) -> np.ndarray:
    """The bytes of each row's texts, end to end. A column of one text has it in every row."""
    size = sum(int(column.sizes.sum()) * (rows if len(column) == 1 else 1) for column in columns)
    structs = [library.c_texts(column) for column in columns]
    array, joined = (library.CTexts * len(structs))(*structs), np.empty(size, np.uint8)
    status = library.load().ppsm_join_rows(
        ctypes.addressof(array), len(array), rows, library.buffer(joined)
    )
    library.expect_ok(status)
    return joined


def numbers(units: np.ndarray, negative: np.ndarray, decimals: int) -> Texts:
    """Numbers that are given in units of their last decimal: with 3 decimals, 1500 is "1.500"."""
    count, units = len(units), units.astype(np.uint64)
    cells, starts = np.zeros(count * library.NUMBER_BYTES, np.uint8), np.empty(count, np.int64)
    inputs = library.address(units, np.uint64), library.address(negative, bool), count, decimals
    outputs = library.buffer(cells), library.start_of(starts)
    library.expect_ok(library.load().ppsm_write_numbers(*inputs, *outputs))
    return Texts(cells.tobytes(), starts, np.arange(1, count + 1) * library.NUMBER_BYTES)
