"""This module is also a new family: a table of which symbol follows which."""

import jax
import numpy as np
from helpers import tiny_flags

from ppsm_jax import Meter
from ppsm_jax.models import registry
from ppsm_jax.models.layers import log_q_distribution, pick
from ppsm_jax.models.recurrent import RecurrentNetwork


class Bigram(registry.Family):
    own_variable = "params/pairs"
    samples_exactly = True

    def network(self, model, precision, backend):
        return RecurrentNetwork(model, precision)

    def init(self, config, alphabet_size):
        return {"params": {"pairs": np.zeros((alphabet_size, alphabet_size), np.float32)}}

    def predict(self, params, tokens):
        log_next = self.step(params, (), jax.numpy.pad(tokens[:, :-1], ((0, 0), (1, 0))))[1]
        return log_next, log_q_distribution(log_next)

    def loss(self, config):
        def loss(variables, tokens, key, train):
            return -pick(self.predict(variables["params"], tokens)[0], tokens).mean(), ({}, {})

        return loss

    def first_state(self, params, rows):
        return ()

    def step(self, params, state, tokens):
        return state, jax.nn.log_softmax(params["pairs"][tokens])


FAMILY = Bigram()


def test_a_new_family_is_one_module_and_one_line(command, data, tmp_path, monkeypatch):
    monkeypatch.setitem(registry.FAMILIES, "bigram", __name__)
    flags = tiny_flags("lstm", "model.family=bigram", "learning_rate=0.5", "warmup_steps=0")
    done = command("train", *flags, f"--data={data}", f"--workdir={tmp_path / 'run'}")
    assert done.returncode == 0, done.stderr
    meter = Meter.load(tmp_path / "run", lexicon="none")
    learnt, other = meter.score(["maple1", "QZXJK#"]).log_score
    assert learnt > other + 5
    assert len(meter.sample(3).password) == 3
