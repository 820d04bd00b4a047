"""The core's writing of rows, against Python's own formatting."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.core import output
from ppsm_jax.core.texts import Texts


@given(st.lists(st.tuples(*[st.text("aé\0", max_size=20)] * 3), min_size=1))
def test_rows_are_joined(rows):
    first, second, third = (Texts.of(column) for column in zip(*rows, strict=True))
    joined = output.joined_rows([first, Texts.of(["\t"]), second, third], len(rows))
    assert joined.tobytes().decode() == "".join(f"{a}\t{b}{c}" for a, b, c in rows)


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(RuntimeError):
        output.joined_rows([Texts.of(["a", "b"]), Texts.of(["a", "b", "c"])], 3)


@given(
    st.lists(st.tuples(st.integers(0, 2**64 - 1), st.booleans()), min_size=1), st.integers(0, 18)
)
def test_numbers_are_written_as_decimal_does(numbers, decimals):
    units, negative = zip(*numbers, strict=True)
    written = output.numbers(np.array(units, np.uint64), np.array(negative), decimals)
    expected = [f"{'-' * sign}{Decimal(unit).scaleb(-decimals):f}" for unit, sign in numbers]
    assert list(written) == expected
