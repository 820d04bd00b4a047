import concurrent.futures
import dataclasses

import generated
import numpy as np
import pytest
from helpers import RELEASED, guesses, python
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax import InputError, Meter
from ppsm_jax.meter.columns import ALL_COLUMNS
from ppsm_jax.models import bundles


@pytest.mark.parametrize("odd", ["§", "\t", "🙂", "\u200b", "~", "ж", "\ud800"])
def test_an_unfamiliar_character_does_not_make_a_password_strong(meter, odd):
    changed = [f"{odd}dragon", f"dra{odd}gon", f"dragon{odd * 9}", odd * 30]
    assert guesses(meter, changed).max() < 8


def test_matches_and_context_leave_q_alone(meter):
    passwords = ["zorblatt1", "abcdefghij", "pässword"]
    scores = meter.score(passwords, ["zorblatt"])
    _, log_q = meter.estimator.network.score(meter.model.alphabet.encode(passwords), 3)
    np.testing.assert_allclose(np.log(scores.q.values), log_q, atol=1e-5)
    np.testing.assert_allclose(scores.log_score, [np.log(q).sum() for q in scores.q], atol=1e-4)


@pytest.mark.parametrize("model", ["fast", RELEASED / "v1-autoencoder"])
def test_a_score_never_depends_on_its_batch(model):
    meter = Meter.load(model, "float32")
    passwords = ["", "a", "😀", "aB3$" * 64, *generated.varied(6, 1500 if model == "fast" else 60)]
    together = meter.score(passwords, ["acme"], ALL_COLUMNS)
    for row in [*range(4), *range(4, len(passwords), 7)]:
        alone = meter.score([passwords[row]], ["acme"], ALL_COLUMNS)
        assert alone.guesses_log10[0] == pytest.approx(together.guesses_log10[row], abs=0.002)
        assert alone.warning[0] == together.warning[row]
        np.testing.assert_allclose(alone.q[0], together.q[row], atol=1e-4)


def test_columns_do_not_depend_on_each_other_or_on_chunks(meter, monkeypatch):
    passwords = generated.varied(7, 300)
    accounts = [password[:6] for password in passwords[::-1]]
    whole = meter.score(passwords, (), ALL_COLUMNS, accounts)
    monkeypatch.setattr(meter.estimator.network, "chunk_rows", 64)
    for name in ("guesses_log10", "log_score"):
        np.testing.assert_allclose(
            meter.score(passwords, (), [name], accounts)[name], whole[name], atol=0.002
        )
    assert meter.score(passwords, (), ["warning"], accounts).warning.tolist() == [*whole.warning]


@given(st.lists(st.text(st.characters(), max_size=24), max_size=5), st.text(max_size=24))
def test_any_text_gets_a_score_and_context_never_raises_it(meter, passwords, word):
    plain = guesses(meter, passwords)
    assert np.isfinite(plain).all()
    assert (plain >= 0).all()
    assert (guesses(meter, passwords, [word]) <= plain + 0.002).all()


def test_explaining_imports_no_jax_and_works_in_a_forked_child():
    code = """if True:
        import multiprocessing, sys
        from ppsm_jax import Meter
        meter = Meter.load()
        def rate(password):
            return meter.explain(password, target=10).guesses_log10
        here = rate("Otter-2019")
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(rate, ["Otter-2019"]).get(60) == here, "jax" in sys.modules)
    """
    assert python(code) == "True False"


def test_a_child_that_is_forked_after_xla_started_still_scores():
    code = """if True:
        import multiprocessing, sys
        from ppsm_jax import Meter
        meter, passwords = Meter.load(precision="bfloat16"), [f"otter{i}" for i in range(2000)]
        def mean():
            return meter.score(passwords).guesses_log10.mean()
        here = mean()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(abs(pool.apply_async(mean).get(60) - here) < 0.05, "jax" in sys.modules)
    """
    assert python(code) == "True True"


def test_columns_order_duplicates_and_limits(meter):
    scores = meter.score(iter(["otter7", "x" * 257, "", "otter7", "piña", "aB3$" * 64]))
    assert list(scores) == ["password", "guesses_log10", "rating", "log_score", "note", "q"]
    assert scores["log_score"][0] == scores.log_score[3] < 0
    assert scores.q.lengths.tolist() == [6, 0, 0, 6, 4, 256]
    assert np.isnan(scores.guesses_log10).tolist() == [False, True, False, False, False, False]
    assert scores.rating[1:3].tolist() == [-1, 0]
    assert [note[:8] for note in scores.note] == ["", "too long", "", "", "unknown ", ""]
    assert "otter" not in repr(scores)
    assert len(meter.score([]).guesses_log10) == 0


def test_ratings_follow_zxcvbns_thresholds(meter):
    scores = meter.score(["123456", *generated.varied(2, 300)])
    expected = [sum(g >= t for t in (3, 6, 8, 10)) for g in scores.guesses_log10]
    assert scores.rating.tolist() == expected
    assert set(expected) == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("arguments", [("hunter2",), (b"hunter2",), ([None],), (["a"], "hunter2")])
def test_wrong_arguments_are_refused_without_quoting_them(meter, arguments):
    with pytest.raises(InputError) as error:
        meter.score(*arguments)
    assert "hunter2" not in str(error.value)


def test_threads_can_share_a_meter(meter):
    passwords = generated.varied(3, 40)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda p: guesses(meter, [p])[0], passwords))
    np.testing.assert_allclose(threaded, guesses(meter, passwords), atol=0.002)


def test_bfloat16_moves_guesses_a_little(meter):
    passwords = generated.varied(4, 1000)
    moved = np.abs(guesses(Meter(meter.model, "bfloat16"), passwords) - guesses(meter, passwords))
    assert 0 < np.quantile(moved, 0.995) < 0.05


def test_small_reads_context_from_the_right(small):
    repeated, odd = small.score(["aaaaaaa", "a######"]).q
    assert repeated[0] >= 10 * odd[0]
    assert small.score(["123456", "w8$Lp2#zRq5N"]).rating.tolist()[1] == 4


@pytest.mark.parametrize(("name", "megabytes"), [("fast", 3), ("small", 10)])
def test_bundled_models_are_small(name, megabytes):
    assert sum(f.stat().st_size for f in bundles.locate(name).iterdir()) <= megabytes * 1e6


def test_a_model_without_a_table_gets_one(meter):
    unfinished = Meter(dataclasses.replace(meter.model, guess_table=None))
    assert guesses(unfinished, ["otter77"]) == pytest.approx(guesses(meter, ["otter77"]), abs=0.5)


def test_the_networks_own_columns_are_those_of_its_samples_and_its_table(meter, small):
    columns = ["log_probability", "network_guesses_log10"]
    drawn = meter.sample(50)
    scores = meter.score(drawn.password, columns=columns)
    np.testing.assert_allclose(scores.log_probability, drawn.log_probability, atol=1e-3)
    places = meter.model.guess_table(-drawn.log_probability / np.log(10))
    np.testing.assert_allclose(scores.network_guesses_log10, places, atol=1e-3)

    scores = small.score(["123456", "kq7#Zvb2", "x" * 300], columns=[*columns, "log_score"])
    np.testing.assert_allclose(scores.log_probability, scores.log_score - small.model.log_partition)
    common, rare, too_long = scores.network_guesses_log10
    assert common < 4 < 10 < rare
    assert np.isnan(too_long)
