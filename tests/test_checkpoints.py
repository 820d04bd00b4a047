import dataclasses
import logging
import shutil
import threading

import jax
import numpy as np
import orbax.checkpoint as ocp
import pytest
from helpers import random_model, tiny_flags

from ppsm_jax import InputError
from ppsm_jax.models.checkpoints import Checkpoints


def test_another_runs_optimiser_state_is_refused(tmp_path):
    model, state = random_model("lstm"), ({"mu": np.arange(4.0), "count": np.array(3)},)
    for name, saved in (("a", state), ("b", jax.tree.map(np.zeros_like, state))):
        Checkpoints(tmp_path / name, writable=True).save(model, saved, "data")
    np.testing.assert_equal(Checkpoints(tmp_path / "a", False).restore_optimizer(state), state)

    own, other = (tmp_path / name / "checkpoints" / "0" / "optimizer" for name in "ab")
    shutil.rmtree(own)
    other.rename(own)
    with pytest.raises(InputError, match="damaged"):
        Checkpoints(tmp_path / "a", False).restore_optimizer(state)


def test_the_last_two_are_kept_and_their_metadata_is_sealed(tmp_path):
    checkpoints, model = Checkpoints(tmp_path, writable=True), random_model("lstm")
    for step in (1, 2, 3):
        checkpoints.save(dataclasses.replace(model, step=step), {"mu": np.zeros(2)}, "data")
    assert sorted(path.name for path in (tmp_path / "checkpoints").iterdir()) == ["2", "3"]
    assert checkpoints._manager._options.max_to_keep is None  # Orbax has deprecated it.
    stored = tmp_path / "checkpoints" / "3" / "model" / "metadata"
    stored.write_text(stored.read_text().replace('"log_partition": 0', '"log_partition": 9'))
    with pytest.raises(InputError, match="damaged"):
        Checkpoints(tmp_path, False).restore_model()


def test_only_orbax_in_the_calling_thread_is_kept_quiet(tmp_path, monkeypatch, caplog):
    absl, manager = logging.getLogger("absl"), ocp.CheckpointManager

    def while_others_log(*arguments, **options):
        absl.warning("routine")
        logging.getLogger("program").warning("another logger")
        thread = threading.Thread(target=absl.warning, args=["another thread"])
        thread.start()
        thread.join()
        return manager(*arguments, **options)

    monkeypatch.setattr(ocp, "CheckpointManager", while_others_log)
    Checkpoints(tmp_path, writable=True)
    absl.warning("afterwards")
    assert caplog.messages == ["another logger", "another thread", "afterwards"]


@pytest.mark.parametrize("url", ["gs://bucket/run", "s3://bucket/run"])
def test_a_url_is_no_workdir(command, tmp_path, monkeypatch, url):
    monkeypatch.setattr("ppsm_jax.training.loop.train", lambda *_: pytest.fail("it trained"))
    monkeypatch.chdir(tmp_path)
    result = command("train", *tiny_flags("lstm"), f"--workdir={url}")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "not a URL" in result.stderr
