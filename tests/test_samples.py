import collections

import numpy as np
import pytest
from helpers import CASES, RELEASED, json_lines

from ppsm_jax import InputError, Meter
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models.autoencoder import sampling


@pytest.fixture(autouse=True)
def _few_lengths(monkeypatch):
    monkeypatch.setattr(sampling, "_LENGTH_SAMPLES", 500)


def test_a_password_is_drawn_as_often_as_its_probability_says(meter):
    drawn = meter.sample(20_000, seed=1)
    (commonest, count), *_ = collections.Counter(drawn.password).most_common()
    expected = 20_000 * drawn.probability[drawn.password.index(commonest)]
    assert expected > 30 and abs(count - expected) < 4 * expected**0.5


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("fast", "auto"),
        (RELEASED / "v1-lstm-bundle", "auto"),
        (RELEASED / "v1-autoencoder", "auto"),
        (CASES / "authors" / "tiny.h5", "latent"),
    ],
)
def test_the_command_gives_what_python_does_by_its_seed(command, model, method):
    flags = [
        f"--model={model}",
        f"--method={method}",
        "--count=7",
        "--steps=5",
        "--output_format=jsonl",
    ]
    first, other = (json_lines(command("sample", *flags, f"--seed={n}").stdout) for n in (3, 4))
    drawn = Meter.load(model).sample(7, 3, method, 5)
    assert (
        [row["password"] for row in first] == drawn.password != [row["password"] for row in other]
    )
    np.testing.assert_allclose(
        [row["log_probability"] for row in first], drawn.log_probability, atol=1e-3
    )


def test_gibbs_chains_move_from_noise_to_what_the_model_finds_likely(small):
    early, late = (small.sample(8, method="gibbs", steps=steps) for steps in (1, 40))
    assert late.log_probability.mean() > early.log_probability.mean() + 15
    scored = small.score(late.password).log_score - small.model.log_partition
    np.testing.assert_allclose(late.log_probability, scored, atol=1e-3)


@pytest.mark.parametrize(
    "wrong", [{"count": 0}, {"seed": -1}, {"seed": 2**40}, {"method": "best"}, {"method": "latent"}]
)
def test_what_cannot_be_drawn_is_refused(meter, wrong):
    with pytest.raises(InputError):
        meter.sample(**{"count": 3, **wrong})


def test_gibbs_reaches_a_known_distribution():
    joint = np.array([[0.30, 0.05, 0.05], [0.02, 0.25, 0.03], [0.10, 0.05, 0.15]])

    def conditionals(state):
        first, second = state.values.reshape(-1, 2).T
        rows = np.stack([joint[:, second].T, joint[first]], axis=1).reshape(-1, 3)
        return np.log(rows / rows.sum(axis=1, keepdims=True))

    start = Ragged(np.zeros(20_000, np.uint8), np.full(10_000, 2))
    first, second = sampling.gibbs(conditionals, start, 60).values.reshape(-1, 2).T
    shares = np.bincount(3 * first + second, minlength=9).reshape(3, 3) / len(first)
    np.testing.assert_allclose(shares, joint, atol=0.015)


def test_samples_of_the_bundled_autoencoder_are_more_like_passwords_than_noise(small, meter):
    noise = ["q#Z7~x", "0|Kf^w", "Vj%3`b", "]uX8&m"] * 4

    def nats(texts):
        return -meter.score(texts).log_score.sum() / sum(map(len, texts))

    chains = sampling.gibbs_sample(small.model, noise, steps=25)
    assert [len(text) for text in chains] == [6] * 16
    assert nats(chains) < nats(noise) - 1
    latent = sampling.latent_sample(small.model, 40)
    assert len(set(latent)) > 30
    assert nats(latent) < nats(noise) - 1
    with pytest.raises(InputError, match="latent space"):
        sampling.latent_sample(meter.model, 1)
