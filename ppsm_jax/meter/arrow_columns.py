"""Turns Arrow's columns into the meter's, and back, with no Python object for a row.

Both hold text as one buffer of bytes, and an array of offsets into it.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import NULL, Labels, Texts, from_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.files.escapes import to_hex

_FLOATS = ("guesses_log10", "log_score", "log_probability", "network_guesses_log10")
_TYPES = {  # Of the columns that we write. The others are strings.
    **dict.fromkeys(_FLOATS, pa.float64()),
    **dict.fromkeys(("breached", "count", "line"), pa.int64()),
    "rating": pa.int32(),
    "accepted": pa.bool_(),
    "q": pa.list_(pa.float32()),
}
_STRINGS = (pa.string(), pa.large_string(), pa.string_view())
_BYTES = (pa.binary(), pa.large_binary(), pa.binary_view())
_SURROGATE = re.compile(rb"\xed[\xa0-\xbf]")

# ---- From Arrow


def value_type(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def holds_bytes(kind: pa.DataType) -> bool:
    return value_type(kind) in _BYTES or pa.types.is_fixed_size_binary(value_type(kind))


def expect_passwords(field: pa.Field) -> None:
    """Numbers are refused, since 007 has become 7 in them."""
    if not (holds_bytes(field.type) or value_type(field.type) in (*_STRINGS, pa.null())):
        raise InputError(f"the column {field.name!r} holds {field.type}, not strings or bytes")


def as_bytes(column: Any, name: str) -> Any:
    """An array or a chunked array as `large_binary`. Numbers and dates are spelt out."""
    if isinstance(column, pa.ChunkedArray):
        return pa.chunked_array([as_bytes(one, name) for one in column.chunks], pa.large_binary())
    if pa.types.is_dictionary(column.type):
        return as_bytes(column.dictionary, name).take(column.indices)
    try:
        is_text = holds_bytes(column.type) or column.type in _STRINGS
        return (column if is_text else column.cast(pa.large_string())).cast(pa.large_binary())
    except pa.ArrowException:
        raise InputError(f"the column {name!r} holds {column.type}, which is no text") from None


def texts_of(array: pa.Array, if_null: str = NULL) -> Texts:
    """From `large_binary`. Bytes that do not decode are kept, as they are from a file."""
    if not len(array):
        return Texts.blank(0)
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
    raw = data[bounds[0] : bounds[-1]].to_pybytes() if data else b""
    bounds = bounds - bounds[0]
    texts = Texts(raw, bounds[:-1], bounds[1:])
    if not (raw.isascii() or _is_utf8(array)):
        wide = np.flatnonzero(np.frombuffer(raw, np.uint8) > 127)
        rows = np.unique(texts.ends.searchsorted(wide, "right"))
        spans = zip(texts.starts[rows].tolist(), texts.ends[rows].tolist(), strict=True)
        texts = texts.replacing(rows, [from_bytes(raw[start:end]) for start, end in spans])
    if array.null_count:
        texts = texts.replacing(np.flatnonzero(nulls_of(array)), [if_null] * array.null_count)
    return texts


def _is_utf8(array: pa.Array) -> bool:
    """Even a column of strings may not be: neither Spark nor a Parquet reader checks."""
    try:
        array.cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def nulls_of(array: pa.Array) -> np.ndarray:
    if not array.null_count:
        return np.zeros(len(array), bool)
    return array.is_null().to_numpy(zero_copy_only=False)


def joined(arrays: Sequence[pa.Array]) -> pa.Array:
    """Each row's cells of `large_binary` arrays, with tabs between them."""
    tab = pa.scalar(b"\t", pa.large_binary())
    return pc.binary_join_element_wise(*arrays, tab, null_handling="replace")


def spelt_out(array: pa.Array, name: str, null: str) -> tuple[Texts, bool]:
    """A column for a text file, and whether it needs no quotes. If so, `null` stands for none."""
    kind = array.type
    if pa.types.is_floating(kind):  # JSON has no NaN or infinity.
        array = pc.if_else(pc.is_finite(array), array, None)
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean
    is_numeric = any(test(kind) for test in tests)
    return texts_of(as_bytes(array, name), null if is_numeric else ""), is_numeric


# ---- To Arrow


def type_of(name: str) -> pa.DataType:
    return _TYPES.get(name, pa.string())


def array_of(name: str, column: Any, is_null: np.ndarray) -> pa.Array:
    """One of our columns. What has no value, such as a rating of -1, becomes a null.

    The rows that are `is_null` keep only their note, and what the input says of them.
    """
    if name in ("note", "line", "count", "account", "title", "status"):
        is_null = np.zeros_like(is_null)
    if isinstance(column, Texts):
        return strings_of(column, is_null)
    if isinstance(column, Labels):
        numbers = _numbers(column.numbers, pa.int32(), is_null)
        return strings_of(Texts.of(column.names)).take(numbers)
    if isinstance(column, Ragged):
        buffers = [_validity(column.lengths == 0), _offsets(column.lengths, np.int32)]
        values = _numbers(column.values, pa.float32())
        return pa.Array.from_buffers(type_of(name), len(column), buffers, children=[values])
    is_absent = np.isnan(column) if name in _FLOATS else column < 0
    return _numbers(column, type_of(name), is_null | is_absent)


def strings_of(texts: Texts, is_null: np.ndarray | None = None) -> pa.Array:
    """What is not valid text becomes `$HEX[]`, as in JSON Lines."""
    if b"\xed" in texts.data:
        rows = texts.rows_with(_SURROGATE)
        texts = texts.replacing(rows, [to_hex(text) for text in texts[rows]])
    if len(texts) and np.array_equal(texts.starts[1:], texts.ends[:-1]):
        data = pa.py_buffer(texts.data)[texts.starts[0] : texts.ends[-1]]
    else:
        data = pa.py_buffer(texts.raw().values)
    buffers = [_validity(is_null), _offsets(texts.sizes, np.int64), data]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers).cast(pa.string())


def _numbers(values: np.ndarray, kind: pa.DataType, is_null: np.ndarray | None = None) -> pa.Array:
    """As `pa.array`, which would import pandas."""
    if kind == pa.bool_():
        data = np.packbits(values, bitorder="little")
    else:
        letter = "f" if pa.types.is_floating(kind) else "i"
        data = np.ascontiguousarray(values, f"{letter}{kind.byte_width}")
    return pa.Array.from_buffers(kind, len(values), [_validity(is_null), pa.py_buffer(data)])


def _validity(is_null: np.ndarray | None) -> pa.Buffer | None:
    if is_null is None or not is_null.any():
        return None
    return pa.py_buffer(np.packbits(~is_null, bitorder="little"))


def _offsets(lengths: np.ndarray, dtype: type) -> pa.Buffer:
    return pa.py_buffer(np.append(0, lengths).cumsum(dtype=dtype))
