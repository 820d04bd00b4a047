"""The figures of docs/data.md. Run each step by itself, with nothing else running.

usage: python -m ppsm_jax.evaluation.speed.data_frames STEP FOLDER [LIST]

    inputs     writes 20 shards as text and as Parquet, each with up to 1 M lines of LIST
    core       the share of `score_arrow`'s CPU time that is spent outside the core
    text       score_file from text to text
    parquet    score_file from Parquet to Parquet, on two shards and on all
    spark      the same, on a local cluster with an executor for each core
"""

import itertools
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ppsm_jax.evaluation.speed import timing
from ppsm_jax.runtime import threads

_SHARDS, _SHARD_ROWS = 20, 1_000_000


def write_inputs(folder: Path, source: str) -> None:
    """A list that is too short is repeated. No score is cached, so that makes nothing faster."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    passwords = Path(source).read_text("utf-8").removesuffix("\n").split("\n")
    size, endless = min(len(passwords), _SHARD_ROWS), itertools.cycle(passwords)
    for form in ("text", "parquet"):
        (folder / form).mkdir(0o700, parents=True)
    for number in range(_SHARDS):
        shard = list(itertools.islice(endless, size))
        (folder / "text" / f"{number:02}.txt").write_text("\n".join(shard) + "\n", "utf-8")
        pq.write_table(pa.table({"password": shard}), folder / "parquet" / f"{number:02}.parquet")


def share_outside_core(folder: Path) -> float:
    import pyarrow.parquet as pq

    from ppsm_jax.core import library
    from ppsm_jax.meter.meter import Meter

    meter, table = Meter.load(), pq.read_table(folder / "parquet" / "00.parquet")
    meter.score_arrow(table[:50_000])
    core, in_core = library.load(), []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.thread_time()
            result = function(*arguments)
            in_core.append(time.thread_time() - start)
            return result

        return call

    for name in library.FUNCTIONS:
        setattr(core, f"ppsm_{name}", timed(getattr(core, f"ppsm_{name}")))
    start = time.process_time()
    meter.score_arrow(table)
    return 1 - sum(in_core) / (time.process_time() - start)


def time_command(folder: Path, form: str, shards: int, output: str, *flags: str) -> None:
    """The whole command, from its start to its exit."""
    inputs = sorted(map(str, (folder / form).iterdir()))[:shards]
    with open(folder / "text" / "00.txt", "rb") as file:
        rows = shards * sum(1 for _ in file)
    (results := folder / "results").mkdir(0o700)
    try:
        command = ["-m", "ppsm_jax", "score_file", *inputs, f"--output={results / output}", *flags]
        run = timing.run_python(command, results / "cache")
    finally:
        shutil.rmtree(results)
    figures = f"{rows:,} rows in {run.seconds:.1f} s, {rows / run.seconds:,.0f} a second"
    # Those of Spark's processes are not counted.
    print(figures if flags else f"{figures}, {run.cpu_seconds:.1f} CPU s, {run.peak_mb:.0f} MB")


def main(arguments: list[str]) -> None:
    match arguments:
        case ["inputs", folder, source]:
            write_inputs(Path(folder), source)
        case ["core", folder]:
            print(f"{share_outside_core(Path(folder)):.1%} outside the core")
        case ["text", folder]:
            time_command(Path(folder), "text", _SHARDS, "scores.tsv")
        case ["parquet", folder]:
            for shards in (2, _SHARDS):
                time_command(Path(folder), "parquet", shards, "scores.parquet")
        case ["spark", folder]:
            master = f"--spark=local-cluster[{threads.cores()},1,1024]"
            time_command(Path(folder), "parquet", _SHARDS, "scores", master)
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
