"""Runs several hosts as one job, on `jax.distributed`. A lone host never imports JAX here."""

import atexit
import collections
import glob
import hashlib
import importlib.util
import json
import os
from collections.abc import Callable, Mapping

import numpy as np

from ppsm_jax.errors import InputError

_problems: list[str] = []  # Once hosts have disagreed, none may wait for the others again.


def _under_srun() -> bool:
    return int(os.environ.get("SLURM_STEP_NUM_TASKS", "1")) > 1


def _has_tpu() -> bool:
    chips = glob.glob("/dev/accel*") + glob.glob("/dev/vfio/0")
    return bool(chips and importlib.util.find_spec("libtpu"))


def _may_be_in_tpu_pod() -> bool:
    """False if the environment rules a pod out. Otherwise JAX's detection must decide."""
    setting = os.environ.get
    if not _has_tpu() or "tpu" not in (setting("JAX_PLATFORMS") or "tpu"):
        return False
    workers = setting("TPU_PROCESS_ADDRESSES", setting("TPU_WORKER_HOSTNAMES"))
    alone = (workers is not None and "," not in workers) or setting("TPU_PROCESS_BOUNDS") == "1,1,1"
    return not alone or setting("MEGASCALE_NUM_SLICES", "1") not in ("", "1")


def _slurm_gpus() -> list[int] | None:
    """This task's share of the GPUs that it sees, where JAX would give it just one.

    Empty means all of them, and None leaves the choice to JAX.
    """
    setting = os.environ.get
    if not _under_srun() or setting("JAX_LOCAL_DEVICE_IDS"):
        return None
    tasks_by_node = []
    for run in setting("SLURM_STEP_TASKS_PER_NODE", "").split(","):  # Such as 2(x3),1.
        count, _, nodes = run.rstrip(")").partition("(x")
        tasks_by_node += [count] * int(nodes or 1)
    if not all(tasks_by_node):
        return None
    tasks = int(tasks_by_node[int(setting("SLURM_NODEID", "0"))])
    visible = setting("CUDA_VISIBLE_DEVICES") or setting("ROCR_VISIBLE_DEVICES")
    if not visible:
        return [] if tasks == 1 else None
    gpus, task = list(range(len(visible.split(",")))), int(setting("SLURM_LOCALID", "0"))
    if len(gpus) < int(setting("SLURM_GPUS_ON_NODE", "0")):
        return gpus  # Slurm has shared them out already, as for --gpus-per-task.
    return gpus[task % len(gpus) :: tasks]


def initialize(
    coordinator: str | None, processes: int | None, process_id: int | None, detect: bool = False
) -> bool:
    """Joins the other hosts, and says if there were any. Call it before JAX touches a device."""
    given = [value is not None for value in (coordinator, processes, process_id)]
    asked = any(given) or detect or _under_srun()
    if not (asked or _may_be_in_tpu_pod()):
        return False
    import jax

    if any(given) and not (all(given) or detect or _under_srun() or _may_be_in_tpu_pod()):
        raise InputError("--coordinator, --num_processes and --process_id go together")
    if processes is not None and process_id is not None and process_id >= processes:
        raise InputError("--process_id must be below --num_processes")
    if coordinator is not None and not coordinator.rpartition(":")[2].isdecimal():
        raise InputError("--coordinator must be HOST:PORT")
    # That service would take SIGTERM for itself, and training has its own way to stop.
    jax.config.update("jax_enable_preemption_service", False)
    # JAX listens on every interface by default, which a job on loopback has no need of.
    local = coordinator if coordinator and coordinator.startswith("127.") else None
    try:
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            local_device_ids=_slurm_gpus(),
            cluster_detection_method="deactivate" if all(given) and not detect else None,
            coordinator_bind_address=local,
        )
    except (OSError, RuntimeError, ValueError) as error:
        # A TPU's own runtime knows its pod, so it can say whether there was anyone to join.
        if not asked and not jax.distributed.is_initialized() and jax.process_count() == 1:
            return False
        cause = str(error).partition("\n")[0]
        raise InputError(f"cannot join the other hosts: {cause}") from None
    if len(set(collections.Counter(d.process_index for d in jax.devices()).values())) > 1:
        raise InputError("the hosts have different numbers of devices")
    atexit.register(_leave)
    return True


def place() -> tuple[int, int]:
    """This host's number, and how many there are."""
    import jax

    return jax.process_index(), jax.process_count()


def share(items: int) -> tuple[int, int]:
    """Where this host's share of so many items starts and stops."""
    host, hosts = place()
    return items * host // hosts, items * (host + 1) // hosts


def agree(facts: Mapping[str, object], last: bool = False) -> None:
    """Stops every host, unless all give the same facts. Only their digests are sent.

    Args:
        facts: JSON values, by a plural name that completes "hosts 0 and 1 have different".
        last: whether this is the job's last check. After it, a host may exit unannounced.
    """
    if place()[1] == 1:
        return
    digests = {
        name: hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
        for name, value in facts.items()
    }
    if not _problems and (problem := _difference(_exchange(digests))):
        _problems.append(problem)
    if _problems:
        raise InputError(_problems[0])
    if last:
        atexit.unregister(_leave)


def _leave() -> None:
    """At exit, tells the others that this host stopped, or they would wait in `agree`."""
    if place()[1] > 1 and not _problems:
        _exchange(None)


def _exchange(digests: dict[str, str] | None) -> list[dict[str, str] | None]:
    """Sends this host's digests, or None if it has stopped, and returns every host's."""
    message = np.frombuffer(json.dumps(digests).encode(), np.uint8)
    return [json.loads(received.tobytes()) for received in gather(message)]


def _difference(answers: list[dict[str, str] | None]) -> str | None:
    present = [answer for answer in answers if answer is not None]
    if len(present) < len(answers):
        return f"host {answers.index(None)} has stopped; its own output says why"
    for host, answer in enumerate(present):
        for name in present[0] | answer:
            if answer.get(name) != present[0].get(name):
                return f"hosts 0 and {host} have different {name}"
    return None


def gather(values: np.ndarray) -> list[np.ndarray]:
    """Every host's array, bit for bit, in the hosts' order. Their first axes may differ."""
    from jax.experimental import multihost_utils

    allgather: Callable[[np.ndarray], np.ndarray] = multihost_utils.process_allgather
    raw = np.ascontiguousarray(values).reshape(-1).view(np.uint8)
    sizes = allgather(np.array(len(raw), np.int32)).tolist()
    padded = np.zeros(1 << max(sizes).bit_length(), np.uint8)  # Few shapes, so few compilations.
    padded[: len(raw)] = raw
    received = (row[:size] for row, size in zip(allgather(padded), sizes, strict=True))
    return [row.view(values.dtype).reshape(-1, *values.shape[1:]) for row in received]
