"""Packed columns against lists of `str`."""

import collections
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.core import output
from ppsm_jax.core.alphabet import code_points
from ppsm_jax.core.texts import Labels, Texts

LISTS = st.lists(
    st.text(st.sampled_from("a\0é密😀\ud83d\ude00") | st.characters(), max_size=5), max_size=8
)


@given(LISTS, LISTS, st.slices(8))
def test_texts_read_as_the_strings_that_they_were_made_of(first, second, part):
    packed = Texts.concatenate([Texts.of(first)[part], Texts.of(second), Texts.blank(1)])
    expected = [*first[part], *second, ""]
    assert list(packed) == [packed[row] for row in range(len(packed))] == expected
    assert [row.tolist() for row in code_points(packed)] == [[*map(ord, text)] for text in expected]
    assert packed.digest() == Texts.of(expected).digest() != Texts.of([*expected, ""]).digest()
    assert list(packed.replacing(np.array([0]), ["ж"])) == ["ж", *expected[1:]]


@given(LISTS)
def test_labels_are_counted(labels):
    assert list(Labels.of(labels)) == labels
    assert Labels.of(labels).counts() == collections.Counter(labels)
    assert Labels(["a", "b", "a"], np.array([0, 2, 2])).counts() == {"a": 3}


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
