"""Orbax checkpoints: all that is needed to go on training, and to score."""

import contextlib
import logging
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
import orbax.checkpoint as ocp

from ppsm_jax.errors import InputError
from ppsm_jax.models.model import Model, check_version, reporting_damage, sealed

FOLDER = "checkpoints"


class Checkpoints:
    """A workdir's checkpoints. Orbax renames each into place whole, on all hosts together.

    Arrays are stored unreplicated, so any number of devices can resume.
    """

    def __init__(self, workdir: Path, writable: bool) -> None:
        self._workdir = workdir
        with _quiet(), reporting_damage(workdir / FOLDER):
            options = ocp.CheckpointManagerOptions(
                preservation_policy=ocp.checkpoint_managers.LatestN(2),
                create=writable,
                read_only=not writable,
                cleanup_tmp_directories=writable,
                enable_async_checkpointing=False,
            )
            self._manager = ocp.CheckpointManager(workdir.absolute() / FOLDER, options=options)
        self.latest_step = self._manager.latest_step()

    def save(self, model: Model, optimizer_state: Any, data_fingerprint: str) -> None:
        # Batches are a function of the step, which is therefore the data position.
        data = {"fingerprint": data_fingerprint, "position": model.step}
        extras = {"data": data, "optimizer_checksum": _state_checksum(optimizer_state)}
        items = ocp.args.Composite(
            variables=ocp.args.StandardSave(model.variables),
            optimizer=ocp.args.StandardSave(optimizer_state),
            model=ocp.args.JsonSave(sealed({**model.metadata(), **extras})),
        )
        try:
            with _quiet():
                self._manager.save(model.step, args=items, force=True)
        except (OSError, ValueError) as error:  # TensorStore raises ValueError for a full disk.
            cause = getattr(error, "strerror", None) or str(error).splitlines()[0][:200]
            raise InputError(f"cannot save a checkpoint in {self._workdir}: {cause}") from error
        self.latest_step = model.step

    def restore_model(self) -> tuple[Model, str]:
        """The latest model, and the fingerprint of the data that it was trained on."""
        if self.latest_step is None:
            raise InputError(f"{self._workdir} holds no finished checkpoint")
        with reporting_damage(self._latest):
            metadata = self._restore("model", ocp.args.JsonRestore())
            check_version(metadata, self._latest)
            variables = self._restore("variables", ocp.args.StandardRestore())
            return Model.from_metadata(metadata, variables), metadata["data"]["fingerprint"]

    def restore_optimizer(self, like: Any) -> Any:
        with reporting_damage(self._latest):
            state = self._restore("optimizer", ocp.args.StandardRestore(like))
            # The oldest checkpoints have no such checksum.
            expected = self._restore("model", ocp.args.JsonRestore()).get("optimizer_checksum")
            if expected not in (None, _state_checksum(state)):
                raise ValueError("wrong checksum")
            return state

    @property
    def _latest(self) -> Path:
        return self._workdir / FOLDER / str(self.latest_step)

    def _restore(self, item: str, args: Any) -> Any:
        with _quiet():
            items = self._manager.restore(self.latest_step, args=ocp.args.Composite(**{item: args}))
        return items[item]


def _state_checksum(state: Any) -> int:
    leaves = sorted(jax.tree.leaves_with_path(state), key=lambda x: jax.tree_util.keystr(x[0]))
    return zlib.crc32(b"".join(np.asarray(array).tobytes() for _, array in leaves))


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Hides Orbax's log in this thread. It logs routine events, and raises whatever matters."""
    logger, caller = logging.getLogger("absl"), threading.get_ident()

    def is_from_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != caller

    logger.addFilter(is_from_another_thread)
    try:
        yield
    finally:
        logger.removeFilter(is_from_another_thread)
