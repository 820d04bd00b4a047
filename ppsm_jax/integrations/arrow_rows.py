"""Reads batches of Arrow columns as an audit's rows, by the rules for a CSV file's columns."""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ppsm_jax.core.texts import UNDECODED, Labels, Texts
from ppsm_jax.errors import InputError
from ppsm_jax.files import tables
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.rows import Rows
from ppsm_jax.meter import arrow_columns

_ESCAPE = re.compile(rb"\n\$HEX\[")


class ArrowRows:
    """Every row of the table gives one, even if its password is empty or null.

    Attributes:
        kept: for each name that the user gave, the column's own.
        needed: the columns that a batch must have.
    """

    def __init__(
        self,
        source: str,
        schema: pa.Schema,
        password_column: str | None,
        keep_columns: Sequence[str] = (),
        context_columns: Sequence[str] = (),
        encoding: str | None = None,
    ) -> None:
        names, self._source, self._encoding = schema.names, source, encoding

        def named(column: str) -> str:
            return names[tables.place_of(column, names, source)]

        if password_column:
            password_column = named(password_column)
        if not (found := tables.find(names, password_column)):
            raise InputError(f"{source} has no known password column; use --password_column=NAME")
        self.password = password_column or names[found.password]
        # A struct named `user` is no account's name.
        flat = [names[at] for at in found.accounts if not pa.types.is_nested(schema.types[at])]
        self.accounts = [name for name in flat if name != self.password]
        self.count = None if found.counts is None else names[found.counts]
        self.contexts = list(dict.fromkeys([*self.accounts, *map(named, context_columns)]))
        self.kept = {column: named(column) for column in keep_columns}
        needed = [self.password, *self.contexts, *filter(None, [self.count]), *self.kept.values()]
        self.needed = list(dict.fromkeys(needed))
        if repeated := [name for name in self.needed if names.count(name) > 1]:
            raise InputError(f"{source} has several columns named {repeated[0]!r}")
        try:
            arrow_columns.expect_passwords(schema.field(self.password))
            for name in self.contexts:
                arrow_columns.as_bytes(pa.nulls(1, schema.field(name).type), name)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    def of(self, batch: pa.RecordBatch, first_line: int) -> Rows:
        size = len(batch)
        accounts = contexts = blank = Texts.blank(size)
        if cells := [self._utf8(batch, name) for name in self.contexts]:
            contexts = arrow_columns.texts_of(arrow_columns.joined(cells))
        if self.accounts:
            first_filled = functools.reduce(_or_else, cells[: len(self.accounts)])
            accounts = arrow_columns.texts_of(first_filled, if_null="")
        return Rows(
            passwords=self._passwords(batch),
            lines=np.arange(size) + first_line,
            counts=self._counts(batch),
            accounts=accounts,
            contexts=contexts,
            titles=blank,
            latin_1=blank,
            statuses=Labels([""], np.zeros(size, np.intp)),
            kept={column: batch[name] for column, name in self.kept.items()},
        )

    def _utf8(self, batch: pa.RecordBatch, name: str) -> pa.Array:
        """A column as `large_binary`. Only one of bytes is read with the user's encoding."""
        array = arrow_columns.as_bytes(batch[name], name)
        if not (self._encoding and arrow_columns.holds_bytes(batch[name].type)):
            return array
        try:
            cells = [cell and cell.decode(self._encoding).encode() for cell in array.to_pylist()]
        except (LookupError, UnicodeError):
            raise InputError(f"{self._source} is not {self._encoding}; see --encoding") from None
        return pa.array(cells, pa.large_binary())

    def _passwords(self, batch: pa.RecordBatch) -> Texts:
        """`$HEX[]` is ordinary text, unless it is how we write bytes that are not valid text."""
        texts = arrow_columns.texts_of(self._utf8(batch, self.password))
        if b"$HEX[" not in texts.data:
            return texts
        rows = texts.rows_with(_ESCAPE)
        decoded = {row: unescape(texts[row]) for row in rows.tolist()}
        decoded = {row: text for row, text in decoded.items() if UNDECODED.search(text)}
        return texts.replacing(np.array(list(decoded), np.intp), list(decoded.values()))

    def _counts(self, batch: pa.RecordBatch) -> np.ndarray:
        if self.count is None:
            return np.ones(len(batch), np.int64)
        error = InputError(f"the column {self.count!r} of {self._source} holds other than counts")
        try:
            counts = batch[self.count].cast(pa.int64()).fill_null(1).to_numpy()
        except pa.ArrowException:
            raise error from None
        if (counts < 0).any():
            raise error
        return counts


def _or_else(first: pa.Array, second: pa.Array) -> pa.Array:
    is_filled = pc.greater(pc.binary_length(first), 0).fill_null(False)
    return pc.if_else(is_filled, first, second)
