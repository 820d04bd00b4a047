"""The additive network against a slow, plain version. `test_ngram` has what both kinds share."""

import dataclasses
import itertools

import jax
import numpy as np
import pytest
from helpers import random_model, tiny_config

from ppsm_jax import InputError
from ppsm_jax.core import library
from ppsm_jax.core.alphabet import MASK, PAD, UNKNOWN
from ppsm_jax.models import bundles, losses
from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features
from ppsm_jax.models.left_to_right import to_stream
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.models.ngram.on_xla import OnXla
from ppsm_jax.models.ngram.scoring import NgramNetwork
from ppsm_jax.training import task

pytestmark = pytest.mark.usefixtures("unoptimised")
PASSWORDS = ["maple-Maple-1", "", "aB3$é" * 5, "11", "john19_abcabc", "PASSword!!2024x", "z"]


def plain_arm_facts(arm, sign, classes):
    """`arm` has the tokens on one side, nearest first."""
    arm, kinds = arm[: ngram.REACH], {1: 1, 2: 1, 3: 2, 4: 3}
    bits = [2 ** (classes[token] - 1) for token in arm]
    folded = [4 * classes[:token].count(classes[token]) + kinds[classes[token]] for token in arm]
    run = list(itertools.takewhile(lambda number: number % 4 == folded[0] % 4, folded))
    facts = {f"n{sign}": len(arm), f"r{sign}": len(run), f"m{sign}": sum(set(bits))}
    for letter, values in {"t": arm, "k": bits, "f": folded, "w": run}.items():
        facts |= {f"{letter}{int(f'{sign}{i + 1}')}": value for i, value in enumerate(values)}
    return facts


def plain_copy(seen, directions):
    """`seen` has tokens by their offset. Gives how well the best copy fits, and its token."""
    best = (0, PAD)
    for shift in (offset for offset in seen if abs(offset) <= 8):
        fit = 0
        for direction in directions:
            for offset in (direction, 2 * direction, 3 * direction):
                if offset not in seen or seen[offset] != seen.get(offset + shift):
                    break
                fit += 1
        if fit:
            best = max(best, (8 * fit + 8 - abs(shift), seen[shift]))
    return best


def plain_sum(params, side, facts):
    total = params[side]["bias"].astype(float)
    tables = features.FEATURES[side]
    for feature, weights in zip(tables, features.hashing_table(side).tolist(), strict=True):
        weight_of = dict(zip(features.FACTS, weights, strict=True))
        table = params[side][feature.name]
        hashed = sum(weight_of[name] * facts.get(name, 0) for name in feature.facts.split()) % 2**16
        total += table[(hashed ^ hashed >> 7) * 0x9E37 % 2**16 * len(table) // 2**16]
    return total


def plain_distribution(layer, hidden, copied, classes, first_class):
    outputs = np.maximum(hidden, 0) ** 2 @ layer["output"] + layer["bias"]
    by_token, by_class = np.exp(outputs[: len(classes)]), np.exp(outputs[len(classes) :])
    if copied != PAD:
        by_token[copied] *= np.exp(outputs[MASK])
        by_class[classes[copied]] *= np.exp(outputs[PAD])
    by_token[MASK], chances = 0, np.zeros(len(classes))
    for number in {number for number in classes if number >= first_class}:
        members = np.array(classes) == number
        chances[members] = by_class[number] * by_token[members] / by_token[members].sum()
    return chances / chances.sum()


def plain_predictions(model, password):
    """For each position, the distribution of the next token, and Q."""
    params = additive.rounded(model.variables["params"])
    classes = ngram.token_classes(model.config["alphabet"]).tolist()
    tokens = model.alphabet.encode([password]).values.tolist()
    for at in range(len(tokens) + 1):
        facts = plain_arm_facts(tokens[:at][::-1], "-", classes)
        facts |= plain_arm_facts(tokens[at + 1 :], "+", classes)
        fit, copied = plain_copy({i - at: token for i, token in enumerate(tokens[:at])}, [-1])
        left = plain_sum(params, "left", facts | {"c": fit})
        following = plain_distribution(params["next"], left, copied, classes, 0)
        fit, copied = plain_copy({i - at: t for i, t in enumerate(tokens) if i != at}, [-1, 1])
        both = np.concatenate([left, left + plain_sum(params, "right", facts | {"c": fit})])
        yield following, plain_distribution(params["masked"], both, copied, classes, 1)


def assert_as_plain(model, run):
    stream = to_stream(model.alphabet.encode(PASSWORDS))
    rows = [row for password in PASSWORDS for row in plain_predictions(model, password)]
    following, q = map(np.array, zip(*rows, strict=True))
    own, inside = (np.arange(len(q)), stream.values), stream.values != PAD
    log_next, log_end, log_q = run(stream, True, False)
    np.testing.assert_allclose(log_next, np.log(following[own]), atol=1e-4)
    np.testing.assert_allclose(log_end, np.log(following[:, PAD]), atol=1e-4)
    np.testing.assert_allclose(log_q[inside], np.log(q[own][inside]), atol=1e-4)
    np.testing.assert_allclose(np.exp(run(stream, True, True).log_q)[inside], q[inside], atol=1e-4)
    np.testing.assert_array_equal(run(stream, False, False).log_next, log_next)


@pytest.mark.parametrize("path", library.vector_paths())
@pytest.mark.parametrize(
    "fields",
    [
        ("model.width=64", "model.left_slots=1009"),
        ("model.width=1", "model.right_slots=65536", "model.short_slots=1"),
        ("model.width=70", "alphabet=1aple"),  # It has no capitals.
    ],
)
def test_every_path_follows_the_plain_version(monkeypatch, path, fields):
    monkeypatch.setenv("PPSM_VECTORS", path)
    model = random_model("additive", *fields, scale=0.15)
    assert_as_plain(model, NgramNetwork(model, "auto", "cpu").predict)


@pytest.mark.parametrize("path", library.vector_paths())
@pytest.mark.parametrize("count", [3, 300, 40_000])  # The cache grows with the stream.
def test_remembered_prefixes_change_no_prediction(monkeypatch, path, count):
    """With Q, the core computes every position. Without, it reuses what passwords share."""
    monkeypatch.setenv("PPSM_VECTORS", path)
    model, random = random_model("additive", scale=0.15), np.random.default_rng(count)
    letters = np.array([*"aaabbc1A!é"])
    passwords = ["".join(random.choice(letters, size)) for size in random.integers(0, 7, count)]
    stream = to_stream(model.alphabet.encode(passwords))
    network = NgramNetwork(model, "auto", "cpu")
    np.testing.assert_array_equal(
        network.predict(stream, False)[:2], network.predict(stream, True)[:2]
    )


@pytest.mark.parametrize("alphabet", ["1apleMP-", "1aple"])  # The second has no capitals.
def test_xla_follows_the_plain_version(alphabet):
    model = random_model("additive", "model.width=7", f"alphabet={alphabet}")
    assert_as_plain(model, NgramNetwork(model, "auto", "xla").predict)


def test_the_program_for_accelerators_follows_the_plain_version():
    model = random_model("additive", "model.width=7", "alphabet=1apleMP-")
    run = OnXla(model, model.kind.xla_stages(), "float32")
    assert_as_plain(model, lambda stream, *wanted: run(stream.values, *wanted))


def test_the_largest_sums_fit_their_bytes():
    model = random_model("additive", "model.width=2", scale=0.01)
    for side in features.FEATURES:
        for array in model.variables["params"][side].values():
            array[...] = [100, -100]
    assert_as_plain(model, NgramNetwork(model, "auto", "cpu").predict)


def test_the_loss_is_that_of_the_whole_distributions():
    model = random_model("additive", "common_probability=1e-30")
    tokens = model.alphabet.encode(PASSWORDS[2:]).padded(32).astype(np.int32)
    of_all_symbols = losses.of_own_tokens(model.kind.teacher(model.config))
    quick, whole = (
        jax.jit(loss, static_argnums=3)(model.variables, tokens, None, True)[1][0]
        for loss in (
            task.make_loss(model.config),
            losses.two_sided_loss(of_all_symbols, model.config),
        )
    )
    for name, value in whole.items():
        np.testing.assert_allclose(quick[name], value, rtol=1e-5)


def test_a_bundle_scores_exactly_as_its_checkpoint(tmp_path):
    model = random_model("additive")
    bundles.save(model, tmp_path)
    stream = to_stream(model.alphabet.encode(PASSWORDS))
    before, after = (
        NgramNetwork(one, "auto").predict(stream, True) for one in (model, bundles.load(tmp_path))
    )
    np.testing.assert_array_equal(before, after)


def test_q_gives_every_character_a_chance():
    model = bundles.load("fast")
    q = np.exp(NgramNetwork(model, "auto").distributions(model.alphabet.encode(PASSWORDS)))
    assert (q[:, UNKNOWN:] > 0).all() and not q[:, :UNKNOWN].any()
    np.testing.assert_allclose(q.sum(axis=1), 1, atol=1e-5)


def test_a_table_beyond_the_hash_is_refused_before_training():
    with pytest.raises(InputError, match="at most 65536"):
        task.init_variables(tiny_config("additive", "model.left_slots=65537"))


@pytest.mark.parametrize(
    ("layer", "name", "damage"),
    [
        ("left", "word", lambda array: array[:0]),
        ("right", "around", lambda array: array[:, 1:]),
        ("right", "bias", lambda array: None),
        ("next", "bias", lambda array: array[1:]),
        ("masked", "output", np.transpose),
        ("left", "bigram", lambda array: array * np.nan),
    ],
)
def test_weights_that_do_not_fit_are_refused(layer, name, damage):
    model = random_model("additive")
    params = model.variables["params"]
    params = {**params, layer: {**params[layer], name: damage(params[layer][name])}}
    with pytest.raises(InputError, match="damaged"):
        NgramNetwork(dataclasses.replace(model, weights={"params": params}), "auto")
