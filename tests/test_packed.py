"""Packed columns against lists of `str`."""

import collections

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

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
