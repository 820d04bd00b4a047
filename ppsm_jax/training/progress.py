"""Shows a run's metrics, and writes them as TensorBoard scalars."""

import collections
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import jax
import numpy as np
from tensorboardX import SummaryWriter
from tqdm import tqdm


class Progress:
    def __init__(
        self, workdir: Path, step: int, total: int, batch_size: int, say: Callable[[str], None]
    ) -> None:
        self._total, self._batch_size, self._say = total, batch_size, say
        self._recent: dict[str, list[float]] = collections.defaultdict(list)
        self._since = time.monotonic()
        first_host = jax.process_index() == 0
        self._bar = tqdm(
            total=total, initial=step, unit="step", leave=False, disable=not first_host or None
        )
        # A resumed run repeats the steps after its checkpoint, so their old points are purged.
        self._board = SummaryWriter(
            str(workdir / "tensorboard"), purge_step=step + 1, write_to_disk=first_host
        )

    def record(self, step: int, metrics: Mapping[str, float], show: bool) -> None:
        """Takes one step's metrics. With `show`, reports their means since the last time."""
        self._bar.update()
        for name, value in metrics.items():
            self._recent[name].append(float(value))
        if show:
            seconds = (time.monotonic() - self._since) / len(self._recent["loss"])
            left = tqdm.format_interval(seconds * (self._total - step))
            means = {name: float(np.mean(values)) for name, values in self._recent.items()}
            pace = f"  {self._batch_size / seconds:,.0f} passwords/s, {left} left"
            self._report("train", step, means, pace)
            self._recent.clear()
            self._since = time.monotonic()

    def record_held_out(self, step: int, metrics: Mapping[str, float]) -> None:
        self._report("held_out", step, metrics)

    def close(self) -> None:
        self._bar.close()
        self._board.close()

    def _report(self, split: str, step: int, metrics: Mapping[str, float], tail: str = "") -> None:
        for name, value in metrics.items():
            self._board.add_scalar(f"{split}/{name}", value, step)
        self._board.flush()
        values = "  ".join(f"{name} {value:.4f}" for name, value in metrics.items())
        with tqdm.external_write_mode():
            self._say(f"step {step}/{self._total}  {split}  {values}{tail}")
