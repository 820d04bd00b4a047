"""Shows a run's metrics, and writes them as TensorBoard scalars."""

import collections
import statistics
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
        self._since: float | None = None  # The first step, which compiles, is not timed.
        self._seconds: list[float] = []
        first_host = jax.process_index() == 0
        hidden = None if first_host else True  # None shows the bar on a terminal only.
        self._bar = tqdm(total=total, initial=step, unit="step", leave=False, disable=hidden)
        # A resumed run repeats the steps after its checkpoint, so their old points are purged.
        self._tensorboard = SummaryWriter(
            str(workdir / "tensorboard"), purge_step=step + 1, write_to_disk=first_host
        )

    def record(self, step: int, metrics: Mapping[str, float], show: bool) -> None:
        """Takes one step's metrics. With `show`, reports their means since the last time."""
        now = time.monotonic()
        self._bar.update()
        if self._since is None:
            self._bar.reset(self._total)
            self._bar.initial = self._bar.n = self._bar.last_print_n = step
        else:
            self._seconds.append(now - self._since)
        self._since = now
        for name, value in metrics.items():
            self._recent[name].append(float(value))
        if show:
            means = {name: float(np.mean(values)) for name, values in self._recent.items()}
            self._report("train", step, means, self._pace(step) if self._seconds else "")
            self._recent.clear()
            self._seconds.clear()

    def _pace(self, step: int) -> str:
        """Uses the median step, since a few steps also save or compile."""
        seconds = max(statistics.median_low(self._seconds), 1e-9)
        left = tqdm.format_interval(seconds * (self._total - step))
        return f"  {self._batch_size / seconds:,.0f} passwords/s, {left} left"

    def record_held_out(self, step: int, metrics: Mapping[str, float]) -> None:
        self._report("held_out", step, metrics)
        if self._since is not None:  # Evaluation is not part of the next step's time.
            self._since = time.monotonic()

    def close(self) -> None:
        self._bar.close()
        self._tensorboard.close()

    def _report(self, split: str, step: int, metrics: Mapping[str, float], tail: str = "") -> None:
        for name, value in metrics.items():
            self._tensorboard.add_scalar(f"{split}/{name}", value, step)
        self._tensorboard.flush()
        values = "  ".join(f"{name} {value:.4f}" for name, value in metrics.items())
        with tqdm.external_write_mode():
            self._say(f"step {step}/{self._total}  {split}  {values}{tail}")
