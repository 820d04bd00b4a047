"""The training run: resume, step, report, checkpoint."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import jax
import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.models import bundles
from ppsm_jax.models.checkpoints import FOLDER, Checkpoints
from ppsm_jax.models.guess_table import with_guess_table
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import distributed
from ppsm_jax.training import provenance, task, validation
from ppsm_jax.training.data import Mixture
from ppsm_jax.training.layout import Batch
from ppsm_jax.training.progress import Progress
from ppsm_jax.training.step import make_eval_step, make_optimizer, make_train_step

_GUESS_EXAMPLES = 200_000  # Enough to count rare characters and lengths.


def train(
    config: dict[str, Any],
    load_data: Callable[[], Mixture],
    workdir: Path,
    say: Callable[[str], None],
) -> bool:
    """Trains from the workdir's last checkpoint, if it has one, to the config's end.

    Returns:
        False if SIGTERM or SIGINT stopped the run first, in which case it has been saved.
    """
    validation.check_config(config)
    distributed.agree({"configs": config})
    checkpoints = Checkpoints(workdir, writable=True)
    saved, fingerprint = None, None
    if checkpoints.latest_step is not None:
        saved, fingerprint = checkpoints.restore_model()
        validation.check_same_run(saved.config, config, workdir)
    mixture = load_data()
    if fingerprint not in (None, mixture.fingerprint()):
        raise InputError(f"{workdir} was trained on other data; choose another --workdir")
    _agree_on_start(config, mixture, workdir, saved)
    epoch_steps = mixture.train_size / config["batch_size"]
    total = config["steps"] or math.ceil(config["epochs"] * epoch_steps)
    if saved and saved.step >= total:
        say(f"{workdir} is already trained to step {saved.step:,}.")
        return True

    config = {**config, provenance.FIELD: _training_lists(config, mixture, saved)}
    run = _Run(config, mixture, checkpoints, total, saved)
    say(
        f"{'Resuming' if saved else 'Starting'} at step {run.step:,} of {total:,}: "
        f"{run.parameters:,} parameters on {jax.device_count()} {jax.default_backend()} device(s)."
    )
    say(run.layout.describe())
    progress = Progress(workdir, run.step, total, config["batch_size"], say)
    with _stop_signals() as stopping, contextlib.closing(progress):
        if not run.advance(progress, stopping):
            say(f"Stopped, and saved step {run.step:,}. The same command resumes.")
            return False
        say("Estimating guess numbers.")
        run.save(final=True)
    say(f"Done. Score with --model={workdir}")
    return True


def _training_lists(
    config: dict[str, Any], mixture: Mixture, saved: Model | None
) -> list[provenance.TrainingList]:
    """Records the run's own lists, and those that its teacher or first weights saw."""
    if saved:
        return provenance.lists_of(saved.config) or mixture.lists
    lists = list(mixture.lists)
    for name in filter(None, (config.get("start_from"), config.get("teacher"))):
        lists += provenance.lists_of(bundles.load(name).config)
    return lists


def _agree_on_start(
    config: dict[str, Any], mixture: Mixture, workdir: Path, saved: Model | None
) -> None:
    """Stops a job whose hosts see different data, models or checkpoints."""
    if jax.process_count() > 1:
        teacher, first = config.get("teacher"), not saved and config.get("start_from")
        start = [(workdir / FOLDER).is_dir(), saved and saved.metadata()]  # Host 0 makes it.
        facts = {
            "training data": mixture.fingerprint(),
            "teachers": teacher and bundles.load(teacher).metadata(),
            "models to start from": first and bundles.load(first).metadata(),
            "workdirs, which must be one shared folder": start,
        }
        distributed.agree(facts, last=True)


class _Run:
    def __init__(
        self,
        config: dict[str, Any],
        mixture: Mixture,
        checkpoints: Checkpoints,
        total: int,
        saved: Model | None,
    ) -> None:
        self._config, self._mixture = config, mixture
        self._checkpoints, self._total = checkpoints, total
        self.layout = task.make_layout(config, mixture.mean_length)
        loss, optimizer = task.make_loss(config), make_optimizer(config, total)
        precision = config.get("precision", "auto")
        self._train_step = make_train_step(loss, optimizer, config["seed"], precision)
        self._eval_step = make_eval_step(loss, config["seed"], precision)

        variables = saved.variables if saved else task.first_variables(config)
        variables = task.to_trained_form(variables, config)
        moments = task.init_optimizer(optimizer, variables)
        if saved:
            moments = checkpoints.restore_optimizer(moments)
        self.step = saved.step if saved else 0
        self.parameters = sum(array.size for array in jax.tree.leaves(variables["params"]))
        self._state = task.device_state(variables, moments, self.step)

    def advance(self, progress: Progress, stopping: threading.Event) -> bool:
        """Steps to the end, or returns False after saving on a signal."""
        config, saved_at = self._config, time.monotonic()
        if self._mixture.held_out_size and self.step == 0:
            progress.record_held_out(0, self._evaluate())
        batch = self._batch(self.step)
        while self.step < self._total:
            due = time.monotonic() - saved_at >= config["checkpoint_seconds"]
            requests = task.replicate(np.array([due, stopping.is_set()], np.int32))
            self._state, *results = self._train_step(self._state, batch, requests)
            self.step += 1
            batch = self._batch(self.step)  # While the devices work.
            metrics, (save, stop) = task.unreplicate(results)
            self._check_finite(metrics, "loss")
            last = self.step == self._total
            progress.record(
                self.step, metrics, last or self.step == 1 or self.step % config["log_every"] == 0
            )
            if self._mixture.held_out_size and (last or self.step % config["eval_every"] == 0):
                progress.record_held_out(self.step, self._evaluate())
            if (save or stop) and not last:
                self.save()
                saved_at = time.monotonic()
                if stop:
                    return False
        return True

    def save(self, final: bool = False) -> None:
        state = task.unreplicate(self._state)
        self._check_finite(state, "weights")
        model = Model(self._config, task.to_saved_form(state["variables"], self._config), self.step)
        if final:
            # A short run gets fewer samples, since its model is rough anyway.
            worthwhile = max(self.step * self._config["batch_size"] // 16, 500)
            draws = min(self._config["guess_samples"], worthwhile)
            examples = self._mixture.batch(self.step, _GUESS_EXAMPLES)
            model = with_guess_table(model, draws, examples=examples)
        self._checkpoints.save(model, state["optimizer"], self._mixture.fingerprint())

    def _batch(self, number: int, held_out: bool = False) -> Batch:
        return self.layout(self._mixture.batch(number, self._config["batch_size"], held_out))

    def _evaluate(self) -> dict[str, float]:
        results = [
            self._eval_step(
                self._state["variables"], self._batch(i, True), task.replicate(np.int32(i))
            )
            for i in range(self._config["eval_batches"])
        ]
        return jax.tree.map(lambda *values: float(np.mean(values)), *task.unreplicate(results))

    def _check_finite(self, tree: Mapping[str, Any], what: str) -> None:
        if not all(np.isfinite(array).all() for array in jax.tree.leaves(tree)):
            kept = self._checkpoints.latest_step
            raise InputError(
                f"non-finite {what} at step {self.step}, so nothing was saved"
                + (f" over the checkpoint of step {kept}" if kept else "")
                + "; try a lower config.learning_rate"
            )


@contextlib.contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Turns SIGTERM and Ctrl-C into an event. A second Ctrl-C interrupts at once."""
    stopping = threading.Event()

    def handle(number: int, _: object) -> None:
        if number == signal.SIGINT and stopping.is_set():
            raise KeyboardInterrupt
        stopping.set()

    on_main = threading.current_thread() is threading.main_thread()
    before = {n: signal.signal(n, handle) for n in (signal.SIGTERM, signal.SIGINT) if on_main}
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
