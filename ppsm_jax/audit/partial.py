"""A shard's kept rows as bytes, for the tally that merges the shards. Nothing is pickled."""

import io
from typing import Any

import numpy as np

from ppsm_jax.audit.tally import KeptRows
from ppsm_jax.core.texts import Labels, Texts


def pack(rows: KeptRows) -> bytes:
    arrays: dict[str, Any] = {}
    for name, column in rows._asdict().items():
        if isinstance(column, Texts):
            raw = column.raw()  # Without what lies between the rows, which may be passwords.
            arrays |= {name: raw.values, f"{name}.sizes": raw.lengths}
        elif isinstance(column, Labels):
            numbers, names = column.numbers.astype(np.uint16), np.array(column.names, str)
            arrays |= {name: numbers, f"{name}.names": names}
        else:
            arrays[name] = column
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def unpack(packed: bytes, lines_before: int) -> KeptRows:
    columns = []
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        for name in KeptRows._fields:
            column = arrays[name]
            if f"{name}.sizes" in arrays:
                sizes = arrays[f"{name}.sizes"]
                column = Texts(column.tobytes(), sizes.cumsum() - sizes, sizes.cumsum())
            elif f"{name}.names" in arrays:
                column = Labels(arrays[f"{name}.names"].tolist(), column)
            columns.append(column)
    rows = KeptRows(*columns)
    return rows._replace(lines=rows.lines + lines_before)
