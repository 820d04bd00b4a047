"""Checks the flags of `score_file --spark`, and opens its output folder and its session."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyspark  # noqa: F401 (First, so that its absence names the extra that brings all.)
from absl import flags

from ppsm_jax import __version__
from ppsm_jax.commands import common, endings
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.integrations import spark_parts, spark_session
from ppsm_jax.integrations.shards import Reading
from ppsm_jax.integrations.spark_job import Job
from ppsm_jax.meter import recipes
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import Policy


def check_flags(values: flags.FlagValues, paths: Sequence[str]) -> None:
    if not values.spark:
        raise UsageError("--spark takes a master, such as local[4] or spark://HOST:7077")
    if values.output in (None, "", "-") or "://" in values.output:
        raise UsageError("--spark needs an --output folder on a file system that executors share")
    if values.output_format not in (None, "parquet"):
        raise UsageError("--spark writes only Parquet")
    endings.of_rows(values.output, "parquet")
    for flag in ("hashes", "coordinator", "distributed"):
        if values[flag].value:
            raise UsageError(f"--spark does not go with --{flag}")
    for path in paths:
        if path == "-" or not os.path.isfile(path):
            raise InputError(f"cannot read {path}: --spark takes only files and folders")


@contextlib.contextmanager
def job(
    values: flags.FlagValues,
    arguments: Sequence[str],
    paths: Sequence[str],
    reading: Reading,
    meter: Meter,
    policy: Policy | None,
) -> Iterator[Job]:
    folder = Path(values.output)
    parts = spark_parts.parts_for(paths, arguments, folder)
    settings = {
        "version": __version__,
        "model or lexicon": recipes.fingerprint(meter.model, meter.estimator.lexicons),
        "policy": policy and _digest(policy.to_json()),
        "context": _digest(values.context),
        "breached": _state_of_breaches(values.breached),
        **{flag: values[flag].value for flag in ("columns", "precision", "backend")},
        **reading._asdict(),
    }
    with (
        spark_parts.claimed(folder, settings, parts),
        spark_session.running(values.spark) as session,
    ):
        yield Job(session, paths, parts, common.say)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _state_of_breaches(source: str | None) -> Any:
    """A service's address, or what changes when a download does."""
    if not (source and os.path.exists(source)):
        return source
    if not os.path.isdir(source):
        return spark_parts.stamp(source)
    with os.scandir(source) as ranges:
        return [spark_parts.stamp(source), max(one.stat().st_ctime_ns for one in ranges)]
