"""Training an autoencoder with its decoder tied."""

import functools

import jax
import numpy as np
import pytest
from helpers import QUICK_TO_COMPILE, TINY_TEACHER, random_model, tiny_flags

from ppsm_jax.errors import InputError
from ppsm_jax.models import bundles
from ppsm_jax.models.autoencoder import tied_decoder
from ppsm_jax.models.autoencoder.architecture import Autoencoder
from ppsm_jax.training import task

pytestmark = pytest.mark.usefixtures("unoptimised")


@pytest.mark.parametrize("taps", ["(3,1)", "(5,3)", "(4,2)"])
@pytest.mark.parametrize("train", [False, True])
def test_the_untied_model_gives_the_tied_ones_logits_at_every_position(taps, train):
    model = random_model("autoencoder", f"model.taps={taps}")
    spec, size = model.spec, model.alphabet.size
    tied = tied_decoder.tie(model.variables, spec)
    untied = tied_decoder.untie(tied, spec)
    assert jax.tree.map(np.shape, untied) == jax.tree.map(np.shape, model.variables)
    assert tied_decoder.is_tied(untied, spec)
    assert not tied_decoder.is_tied(model.variables, spec)

    def logits(kind, variables):
        tokens = model.alphabet.encode(["maple1", "otter", "a", "12345678"]).padded(8)
        apply = functools.partial(kind(spec, size).apply, train=train, mutable=["batch_stats"])
        return jax.jit(apply)(variables, tokens)[0][0]

    expected = np.repeat(logits(tied_decoder.TiedAutoencoder, tied), 8, axis=1)
    np.testing.assert_allclose(logits(Autoencoder, untied), expected, atol=2e-3)


def test_the_tied_loss_is_the_ordinary_one_with_all_the_weight_on_the_mask():
    model = random_model("autoencoder", *QUICK_TO_COMPILE, TINY_TEACHER, "masked_weight=1e9")
    tied = tied_decoder.tie(model.variables, model.spec)
    tokens = model.alphabet.encode(["maple1", "otter", "a", "12345678"]).padded(8).astype(np.int32)

    def metrics(variables, **fields):
        loss = jax.jit(task.make_loss(model.config | fields), static_argnums=3)
        return jax.tree.map(float, loss(variables, tokens, jax.random.key(0), False)[1][0])

    expected = metrics(tied_decoder.untie(tied, model.spec))
    assert metrics(tied, tie_decoder=True) == pytest.approx(expected, rel=1e-4)


def test_a_tied_run_resumes_and_saves_an_ordinary_model(command, tmp_path, monkeypatch):
    # Only the weights matter here.
    monkeypatch.setattr("ppsm_jax.training.loop.with_guess_table", lambda model, *_, **__: model)
    (tmp_path / "list.txt").write_text("maple1\notter\nfig22\n" * 20)

    def train(workdir, *fields):
        places = f"--data={tmp_path / 'list.txt'}", f"--workdir={tmp_path / workdir}"
        flags = tiny_flags("autoencoder", *QUICK_TO_COMPILE, "batch_size=8", *fields)
        assert command("train", *flags, *places).returncode == 0
        return bundles.load(tmp_path / workdir)

    train("tied", "tie_decoder=True", "steps=3")
    resumed, unbroken = (train(name, "tie_decoder=True") for name in ("tied", "unbroken"))
    assert jax.tree.all(jax.tree.map(np.array_equal, resumed.variables, unbroken.variables))
    assert tied_decoder.is_tied(resumed.variables, resumed.spec)
    freed = train("freed", f"start_from={tmp_path / 'tied'}")
    assert not tied_decoder.is_tied(freed.variables, freed.spec)


def test_tying_a_free_decoder_is_refused_since_it_would_drop_weights():
    model = random_model("autoencoder")
    with pytest.raises(InputError, match="tie_decoder"):
        task.to_trained_form(model.variables, model.config | {"tie_decoder": True})
