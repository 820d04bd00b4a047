"""How hosts find each other, and that they stop together when they differ."""

import os

import jax
import numpy as np
import pytest
from helpers import EXAMPLE, RELEASED, finish, tiny_flags, two_hosts
from jax._src import distributed as jax_distributed
from jax._src.clusters import cloud_tpu_cluster, cluster

from ppsm_jax import InputError
from ppsm_jax.audit import stream
from ppsm_jax.runtime import distributed

LSTM = RELEASED / "v1-lstm-bundle"


def last_words(processes):
    results = [finish(process) for process in processes]
    assert [result.returncode for result in results] == [1, 1]
    return [result.stderr.splitlines()[-1] for result in results]


def numbered(path, count, changed=None):
    path.write_text("".join(f"otter{i}{'!' if i == changed else ''}\n" for i in range(count)))
    return path


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((3 * stream._FIRST_CHUNK,), (3 * stream._FIRST_CHUNK, 5)),  # With a chunk queued behind.
        ((stream._FIRST_CHUNK,), (stream._FIRST_CHUNK + 1,)),  # Every chunk of host 0's agrees.
    ],
)
def test_hosts_with_different_files_stop_and_write_nothing(tmp_path, first, second):
    own = [[numbered(tmp_path / "a", *first)], [numbered(tmp_path / "b", *second)]]
    hosts = two_hosts("score_file", f"--model={LSTM}", f"--output={tmp_path / 'out'}", own=own)
    assert last_words(hosts) == ["score_file: hosts 0 and 1 have different input files"] * 2
    assert sorted(os.listdir(tmp_path)) == ["a", "b"]


@pytest.mark.parametrize(
    ("flag", "name"),
    [
        (f"--model={LSTM}", "models"),
        ("--lexicon=browser", "lexicons"),
        ("--context=acme", "contexts"),
        ("--columns=q", "columns"),
    ],
)
def test_hosts_that_were_asked_different_things_stop(flag, name):
    hosts = two_hosts("score_file", EXAMPLE, own=[[], [flag]])
    assert last_words(hosts) == [f"score_file: hosts 0 and 1 have different {name}"] * 2


def test_a_host_that_fails_alone_stops_the_other():
    first, second = last_words(two_hosts("score_file", EXAMPLE, own=[[], ["--model=nowhere"]]))
    assert "host 1 has stopped" in first
    assert "no model at" in second


@pytest.mark.parametrize(
    ("flag", "name"),
    [
        (f"--data={EXAMPLE}", "training data"),
        ("--config.seed=1", "configs"),
        ("--workdir={}/other", "workdirs"),
    ],
)
def test_hosts_that_would_train_differently_stop(data, tmp_path, flag, name):
    flags = [*tiny_flags("lstm"), f"--data={data}", f"--workdir={tmp_path / 'run'}"]
    for message in last_words(two_hosts("train", *flags, own=[[], [flag.format(tmp_path)]])):
        assert f"hosts 0 and 1 have different {name}" in message


def test_only_digests_are_sent(monkeypatch):
    sent = []
    monkeypatch.setattr(jax, "process_count", lambda: 2)
    monkeypatch.setattr(distributed, "gather", lambda values: sent.append(values) or [values] * 2)
    distributed.agree({"passwords": ["maple\udcff"] * 1000})
    assert b"maple" not in sent[0].tobytes()
    assert len(sent[0]) < 50


class Connecting(Exception):
    """JAX has settled its arguments, and would now open a socket."""


@pytest.fixture
def join(monkeypatch):
    """Runs JAX's real detection on made-up surroundings. No socket is ever opened."""
    settings, metadata = {}, {}

    def connect(*arguments, **_):
        raise Connecting

    def get_metadata(key):
        if not metadata:
            raise ConnectionError("no metadata server")
        return (metadata[key], 200) if key in metadata else ("", 404)

    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(jax_distributed, "global_state", jax_distributed.State())
    monkeypatch.setattr(jax_distributed.xla_bridge, "backends_are_initialized", lambda: False)
    monkeypatch.setattr(jax_distributed._jax, "get_distributed_runtime_service", connect)
    monkeypatch.setattr(jax_distributed._jax, "get_distributed_runtime_client", connect)
    monkeypatch.setattr(jax_distributed.config, "update", settings.__setitem__)
    monkeypatch.setattr(jax.config, "update", settings.__setitem__)
    monkeypatch.setattr(cloud_tpu_cluster, "get_metadata", get_metadata)
    monkeypatch.setattr(cloud_tpu_cluster.BaseTpuCluster, "wait_for_coordinator", lambda *_: None)

    def run(environment, tpu=False, server=(), flags=(None, None, None)):
        """None if the host goes on alone, or else which GPUs it would join with."""
        os.environ.update(environment)
        metadata.update(server)
        monkeypatch.setattr(distributed, "_has_tpu", lambda: tpu)
        for module in (cluster, cloud_tpu_cluster):
            monkeypatch.setattr(module, "running_in_cloud_tpu_vm", tpu)
        try:
            return distributed.initialize(*flags)
        except Connecting:
            return settings.get("jax_cuda_visible_devices", "all")

    return run


@pytest.mark.parametrize(
    ("tasks", "local_id", "more", "gpus"),
    [
        ("1(x4)", 0, {}, "all"),
        ("1(x4)", 0, {"CUDA_VISIBLE_DEVICES": "4,5,6", "SLURM_GPUS_ON_NODE": "3"}, "0,1,2"),
        ("1(x2),2", 1, {"CUDA_VISIBLE_DEVICES": "0,1,2,3", "SLURM_GPUS_ON_NODE": "4"}, "1,3"),
        ("2(x3)", 1, {"CUDA_VISIBLE_DEVICES": "2,3", "SLURM_GPUS_ON_NODE": "4"}, "0,1"),
        ("4(x3)", 3, {"ROCR_VISIBLE_DEVICES": "0,1"}, "1"),
        ("2(x3)", 1, {}, "1"),
        ("1(x4)", 0, {"CUDA_VISIBLE_DEVICES": "0,1,2", "JAX_LOCAL_DEVICE_IDS": "2"}, "2"),
    ],
)
def test_slurms_tasks_share_out_all_of_a_nodes_gpus(join, tasks, local_id, more, gpus):
    job = {"JOB_ID": 7, "STEP_NODELIST": "127.0.0.1", "NTASKS": 4, "STEP_NUM_TASKS": 4}
    job |= {"PROCID": 2, "NODEID": 2, "LOCALID": local_id, "STEP_TASKS_PER_NODE": tasks}
    assert join({f"SLURM_{name}": str(value) for name, value in job.items()} | more) == gpus


POD = {"agent-worker-number": "1", "worker-network-endpoints": "127.0.0.1,127.0.0.2"}
SLICE = {"TPU_SKIP_MDS_QUERY": "1", "TPU_WORKER_ID": "0", "TPU_WORKER_HOSTNAMES": "127.0.0.1"}


@pytest.mark.parametrize(
    ("environment", "server", "joins"),
    [
        ({}, {}, False),
        ({"TPU_SKIP_MDS_QUERY": "1"}, {}, False),
        (SLICE | {"TPU_PROCESS_ADDRESSES": "local"}, {"tpu-env": ""}, False),
        ({"JAX_PLATFORMS": "cpu"}, POD, False),
        ({"TPU_PROCESS_BOUNDS": "1,1,1"}, POD, False),
        ({}, POD, True),
        (SLICE | {"TPU_WORKER_HOSTNAMES": "127.0.0.1,127.0.0.2"}, {"tpu-env": ""}, True),
        (SLICE | {"MEGASCALE_NUM_SLICES": "2"}, {"tpu-env": ""}, True),
    ],
)
def test_a_tpu_host_joins_only_a_pod(join, environment, server, joins):
    assert bool(join(environment, tpu=True, server=server)) == joins


def test_a_pods_host_never_goes_on_alone(join, monkeypatch):
    monkeypatch.setattr(jax, "process_count", lambda: 4)
    with pytest.raises(InputError, match="cannot join the other hosts: no metadata"):
        join({}, tpu=True)


def test_the_three_flags_need_no_detection(join):
    assert join({}, tpu=True, flags=("127.0.0.1:1", 2, 0)) == "all"


@pytest.mark.parametrize("shape", [(3,), (3, 2), (0, 2)])
def test_gathered_arrays_keep_their_shape_and_bits(shape):
    values = np.random.default_rng(0).random(shape)
    (gathered,) = distributed.gather(values)
    np.testing.assert_array_equal(gathered, values, strict=True)
