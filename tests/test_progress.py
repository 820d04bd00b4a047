import pytest
from helpers import tiny_flags

from ppsm_jax.training import progress


def test_the_time_left_does_not_count_compiling(tmp_path, monkeypatch):
    said, now = [], [0]
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    shown = progress.Progress(tmp_path, 0, 62, 100, said.append)
    for step, seconds in ((1, 300), (2, 1)):
        now[0] += seconds
        shown.record(step, {"loss": 1.0}, True)
    shown.close()
    assert "left" not in said[0]
    assert said[1].endswith("100 passwords/s, 01:00 left")


@pytest.mark.usefixtures("unoptimised")
def test_a_run_says_where_it_starts_from(command, data, tmp_path):
    done = command("train", *tiny_flags("lstm"), f"--data={data}", f"--workdir={tmp_path / 'run'}")
    losses = [line.split()[1:5] for line in done.stderr.splitlines() if "held_out" in line]
    assert [line[0] for line in losses] == ["0/6", "6/6"]
    assert float(losses[0][3]) > float(losses[1][3])
