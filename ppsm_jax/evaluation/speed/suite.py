"""Runs the measurements one after another, and turns them into ratios.

Each name in PARTS is a method of `Suite`, which has `worker.py` call functions of the neighbouring
modules. This process never imports JAX, so it holds no accelerator.
"""

import contextlib
import dataclasses
import functools
import importlib.metadata
import importlib.util
import json
import os
import platform
import statistics
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ppsm_jax.audit import charts
from ppsm_jax.errors import InputError
from ppsm_jax.evaluation.results import Share
from ppsm_jax.evaluation.speed import browser, node, ratios, zxcvbn_peers
from ppsm_jax.evaluation.speed.ratios import Row
from ppsm_jax.evaluation.speed.timing import run_python

Tables = dict[str, list[Row]]
Result = TypeVar("Result")

PARTS = (  # In the order that they run. `files` comes late, as it fits its turns to the time left.
    *("models", "paths", "peers", "embedded", "node", "lengths", "browser", "short", "files"),
    *("check", "api", "whole", "scale", "breaches"),
)
SLOW_PARTS = ("check", "api", "whole", "scale", "breaches")
_WORKER = "ppsm_jax.evaluation.speed.worker"
DISTINCT, RUNS = 2_000_000, 3
FAILURES = "failures"
_ACCELERATOR_SECONDS = 570  # A little under ten minutes.
_KERAS_BATCH = 256  # One group, so that both sides have the same loss.
_PACKAGES = ("jax", "jaxlib", "numpy", "zxcvbn", "zxcvbn-rs-py", "tensorflow-cpu", "keras")


@dataclasses.dataclass
class Suite:
    folder: Path  # Private scratch space.
    source: str | None
    samples: int
    models: Sequence[str]
    precision: str
    budget: float
    say: Callable[[str], None]
    distinct: int = DISTINCT  # The most that are drawn from the source.
    runs: int | None = None  # None is RUNS, or on an accelerator as many of those as time allows.
    unseen: Sequence[str] = ()  # More files, whose passwords count where the source lacks them.

    def run(self, parts: Sequence[str], save: Callable[[Tables], None]) -> Tables:
        """A measurement that fails is listed, and the rest go on. Saves after each part."""
        self._started = time.monotonic()
        self._failures: list[Row] = []
        self._write_inputs(parts)
        self._machine = self._measured("the machine", "ours", "machine")
        versions = {"python": platform.python_version()}
        for package in _PACKAGES:
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                versions[package] = importlib.metadata.version(package)
        tables = {"machine": [self._machine | self._input], "versions": [versions]}
        for part in PARTS:
            if part in parts or (part == "short" and "files" in parts):
                rows = tables[part] = []
                self._attempt(part, functools.partial(rows.extend, getattr(self, f"_{part}")()))
                save(self._summarised(tables))
        return self._summarised(tables)

    def _summarised(self, tables: Tables) -> Tables:
        tables = tables | {
            "ratios": ratios.among(tables),
            "time taken": [{"minutes": (time.monotonic() - self._started) / 60}],
            FAILURES: self._failures,
        }
        return {title: rows for title, rows in tables.items() if rows}

    def _write_inputs(self, parts: Sequence[str]) -> None:
        sizes = {"all": 0, "head": 1 << 17, "short": 20}
        if "scale" in parts:
            sizes |= {"million": 10**6, "ten million": 10**7}
        files = {self._file(name): size for name, size in sizes.items()}
        arguments = self.source, self.samples, files, self.distinct
        self._input = self._job("the input", "inputs", "write_lists", *arguments)[0]
        if "files" in parts:
            self._attempt("the unseen passwords", self._write_unseen)

    def _write_unseen(self) -> None:
        path, size = self._file("unseen"), self._input["distinct passwords"]
        arguments = self.source, self.unseen, self.samples, path, size
        found = self._job("the unseen passwords", "inputs", "write_unseen", *arguments)[0]
        self._work("inputs", "write_accounts", path, self._file("accounts"))
        self._input |= found

    def _attempt(self, title: str, measure: Callable[[], Result]) -> Result | None:
        try:
            return measure()
        except InputError as error:
            self.say(f"Could not measure {title}: {error}")
            self._failures.append({"measurement": title, "error": str(error)})
            return None

    def _measured(
        self, title: str, module: str, function: str, *arguments: Any, memory: str | None = None
    ) -> Row:
        """A worker's row, with its peak memory in the column `memory`. Empty if it failed."""
        job = functools.partial(self._job, title, module, function, *arguments)
        if not (result := self._attempt(title, job)):
            return {}
        row, peak_mb = result
        return row | {memory: peak_mb} if memory else row

    @property
    def _runs(self) -> int:
        return self.runs or RUNS

    @property
    def _on_accelerator(self) -> bool:
        return self._machine.get("platform", "cpu") != "cpu"

    def _has_time_for(self, seconds: float) -> bool:
        if self.runs or not self._on_accelerator:
            return True
        return time.monotonic() + seconds <= self._started + _ACCELERATOR_SECONDS

    def _share_of_peak(self, row: Row, dtype: str) -> float:
        peak = self._machine[f"{dtype} GFLOP/s"] * self._machine["devices"]
        return Share(row["nominal GFLOP/s"] / peak)

    def _file(self, name: str) -> str:
        return str(self.folder / f"{name}.txt")

    def _job(self, title: str, module: str, function: str, *arguments: Any) -> tuple[Any, float]:
        self.say(f"Measuring {title}")
        return self._work(module, function, *arguments)

    def _work(self, module: str, function: str, *arguments: Any) -> tuple[Any, float]:
        """A worker's result and its peak memory. Its cache is empty, so it really compiles."""
        command = ["-m", _WORKER, module, function, json.dumps(arguments)]
        finished = run_python(command, self.folder / f"cache{len(os.listdir(self.folder))}")
        return json.loads(finished.output.splitlines()[-1]), finished.peak_mb

    def _available(self, module: str) -> bool:
        if not (found := importlib.util.find_spec(module)):
            self.say(f"Skipping what needs {module}; the `peers` extra installs it")
        return bool(found)

    def _models(self) -> Iterator[Row]:
        for name in self.models:
            arguments = name, self._file("head"), self.precision, self.budget
            row = self._measured(name, "ours", "scoring", *arguments, memory="peak MB")
            if row and self._machine:
                row["share of peak"] = self._share_of_peak(row, row["products"])
            row |= self._measured(
                f"{name}'s step", "ours", "training", *arguments, memory="training peak MB"
            )
            if row:
                yield {"name": name, **row}

    def _paths(self) -> Iterator[Row]:
        arguments = self._file("head"), self.budget
        for row in self._job("the vector paths", "ours", "forward_passes", *arguments)[0]:
            if row["platform"] == self._machine.get("platform"):  # A GPU's peak is not the CPU's.
                row["share of float32 peak"] = self._share_of_peak(row, "float32")
            yield row

    def _peers(self) -> Iterator[Row]:
        head = self._file("head")
        if "large" in self.models and self._on_accelerator:
            self.say("Skipping Keras: it is compared on a CPU only")
        elif "large" in self.models and self._available("tensorflow"):
            yield from self._beside_keras(head)
        for name, module in ((ratios.PYTHON, "zxcvbn"), (ratios.RUST, "zxcvbn_rs_py")):
            if self._available(module):
                arguments = module, head, self.budget
                if row := self._measured(
                    name, "zxcvbn_peers", "loop", *arguments, memory="peak MB"
                ):
                    yield {"name": name, **row}

    def _beside_keras(self, path: str) -> Iterator[Row]:
        def ours() -> Row:
            arguments = "large", path, self.precision, self.budget
            scored = self._work("ours", "scoring", *arguments)[0]
            trained = self._work("ours", "training", *arguments, _KERAS_BATCH)[0]
            return {ratios.RATE: scored[ratios.RATE], "trained/s": trained["trained/s"]}

        def theirs() -> Row:
            arguments = "large", path, self.budget, _KERAS_BATCH
            row, memory = self._work("keras_peer", "measure", *arguments)
            return {**row, "peak MB": memory}

        return self._in_turns({ratios.BESIDE_KERAS: ours, ratios.KERAS: theirs}, self._runs)

    def _process(self, *arguments: str, one_core: bool = False) -> Row:
        run = run_python(arguments, self.folder / "cache", one_core)
        return {"seconds": run.seconds, "CPU seconds": run.cpu_seconds, "peak MB": run.peak_mb}

    def _arguments(self, path: str, *flags: str) -> list[str]:
        output = f"--output={self.folder / 'scores.tsv'}"
        arguments = [path, *flags, f"--precision={self.precision}", output]
        if path == self._file("accounts"):
            arguments.append("--input_format=account")
        elif path != self.source:
            arguments.append("--input_format=plain")
        return arguments

    def _score_file(self, path: str, *flags: str, one_core: bool = False) -> Callable[[], Row]:
        command = ["-m", "ppsm_jax", "score_file", *self._arguments(path, *flags)]
        return functools.partial(self._process, *command, one_core=one_core)

    def _zxcvbn_c(self, path: str) -> Callable[[], Row]:
        return lambda: self._work("zxcvbn_peers", "c_pass", path)[0]

    def _in_turns(
        self, contestants: Mapping[str, Callable[[], Row]], runs: int, lines: int = 0
    ) -> Iterator[Row]:
        """Each one's medians. They take turns, so that a busy machine slows all alike."""
        results: dict[str, list[Row]] = {name: [] for name in contestants}
        for run in range(runs):
            started = time.monotonic()
            for name in list(results):
                self.say(f"Measuring {name} ({run + 1} of {runs})")
                if row := self._attempt(name, contestants[name]):
                    results[name].append(row)
                else:
                    del results[name]
            if not self._has_time_for(time.monotonic() - started):
                break
        for name, rows in results.items():
            row = {key: statistics.median(r[key] for r in rows) for key in rows[0]}
            if lines:
                row[ratios.RATE] = lines / row["seconds"]
                row[ratios.CPU] = 1e6 * row["CPU seconds"] / lines
            yield {"name": name, **row, "runs": len(rows)}

    def _files(self) -> Iterator[Row]:
        path, report = self._file("all"), f"--report={self.folder / 'report.html'}"
        columns = {ratios.GUESSES: ["--columns=password,guesses_log10"], ratios.DEFAULT: []}
        contestants: dict[str, Callable[[], Row]] = {}
        if not (has_peer := zxcvbn_peers.c_library()):
            self.say("Skipping zxcvbn-c: its library is not installed (libzxcvbn0 on Debian)")
        files = {"": path}
        if "unseen passwords" in self._input:
            files[ratios.UNSEEN] = self._file("unseen")
        for how, file in files.items():
            for name, flags in columns.items():
                contestants[name + how] = self._score_file(file, *flags)
                if hasattr(os, "sched_setaffinity"):
                    on_one_core = self._score_file(file, *flags, one_core=True)
                    contestants[name + how + ratios.ON_ONE_CORE] = on_one_core
            if has_peer:
                contestants[ratios.C + how] = self._zxcvbn_c(file)
        if ratios.UNSEEN in files:
            contestants[ratios.ACCOUNTS] = self._score_file(self._file("accounts"))
        for name, flags in columns.items():
            # This compiles the programs, so that the timed runs need not.
            warm_up = self._score_file(self._file("head"), *flags, "--backend=xla")
            if self._attempt(name + ratios.ON_XLA, warm_up):
                contestants[name + ratios.ON_XLA] = self._score_file(path, *flags, "--backend=xla")
        contestants[ratios.POLICY] = self._score_file(path, "--policy=nist")
        contestants[ratios.REPORT] = self._score_file(path, report)
        hosted = ["-m", _WORKER, "host", "score_file", json.dumps(self._arguments(path))]
        contestants[ratios.NO_NETWORK] = functools.partial(self._process, *hosted)
        yield from self._in_turns(contestants, self._runs, self._input["distinct passwords"])

    def _short(self) -> Iterator[Row]:
        short = self._score_file(self._file("short"))
        bare = functools.partial(self._process, "-c", "import jax")
        short(), bare()  # To warm the caches.
        yield from self._in_turns({ratios.SHORT: short, ratios.IMPORT: bare}, 2 * self._runs - 1)

    def _whole(self) -> Iterator[Row]:
        if self.source:
            whole = {ratios.WHOLE: self._score_file(self.source)}
            yield from self._in_turns(whole, 1, self._input["rows in the file"])
        else:
            self.say("Skipping the whole file: none was named")

    def _scale(self) -> Iterator[Row]:
        for name, file, lines in (
            (ratios.MILLION, "million", 10**6),
            (ratios.TEN_MILLION, "ten million", 10**7),
        ):
            yield from self._in_turns({name: self._score_file(self._file(file))}, 1, lines)

    def _breaches(self) -> Iterator[Row]:
        def look_up(path: str) -> Row:
            elapsed, memory = self._work("breaches", "look_up", path)
            return {"seconds": elapsed, "peak MB": memory}

        contestants: dict[str, Callable[[], Row]] = {}
        for name, hashes in ((ratios.FEW_HASHES, 5 * 10**6), (ratios.MANY_HASHES, 5 * 10**7)):
            self._job("the made-up hashes", "breaches", "write", self._file(name), hashes)
            contestants[name] = functools.partial(look_up, self._file(name))
        yield from self._in_turns(contestants, self._runs)

    def _check(self) -> Iterator[Row]:
        yield from self._job("check's start", "servers", "start_of_check", 7 * self._runs)[0]

    def _api(self) -> Iterator[Row]:
        yield from self._job("the API", "servers", "load_on_api", self._file("head"), self.budget)[
            0
        ]

    def _embedded(self) -> Iterator[Row]:
        row, memory = self._job("the first call", "embedded", "first_call")
        yield {"name": "Meter.load().explain", **row, "peak MB": memory}
        times = self._job("one password", "embedded", "one_password", self._file("head"))[0]
        yield {"name": ratios.ONE, "one password ms": times["ours"]}
        yield {"name": ratios.DROP_IN, "one password ms": times["drop-in"]}
        yield {"name": ratios.PYTHON_ONE, "one password ms": times["zxcvbn"]}

    def _node(self) -> Iterator[Row]:
        if not node.find_peer():
            self.say("Skipping Node: it needs zxcvbn-ts, as from `npm ci --prefix tests/web`")
            return
        times = self._job("Node", "node", "one_password", self._file("head"))[0]
        yield {"name": ratios.NODE, "one password ms": times["ours"]}
        yield {"name": ratios.NODE_PEER, "one password ms": times["zxcvbn"]}

    def _lengths(self) -> Iterator[Row]:
        arguments = "by_length", self._file("head"), 4 * self._runs - 1
        rows = self._job("long passwords", "embedded", *arguments)[0]
        if self._has_browser():
            typed = self._job("long passwords in the browser", "browser", *arguments)[0]
            rows = [row | more for row, more in zip(rows, typed, strict=True)]
        yield from rows

    def _has_browser(self) -> bool:
        if not browser.find_chromium():
            self.say("Skipping the browser: Chromium is not on the PATH")
            return False
        return self._available("playwright")

    def _browser(self) -> Iterator[Row]:
        if self._has_browser():
            for name, policy in (("WebAssembly", None), ("translation", browser.NO_WEBASSEMBLY)):
                arguments = self._file("head"), policy
                row, _ = self._job(f"the {name}", "browser", "keystroke", *arguments)
                yield {"name": name, **row}


def chart(tables: Tables) -> str:
    """Scoring rates as SVG: ours in one colour, and the peers' in another."""
    asides = (ratios.ON_ONE_CORE, ratios.UNSEEN, ratios.NO_NETWORK, ratios.POLICY, ratios.ACCOUNTS)
    ours = [row for row in tables.get("files", []) if not row["name"].endswith(asides)]
    ours += [r for r in tables.get("models", []) if r["name"] != "fast"]
    colour = {row["name"]: charts.PALETTE[0] for row in ours if row["name"] != ratios.C}
    rows = [row for row in ours + tables.get("peers", []) if "scored/s" in row]
    rows = [row for row in rows if row["name"] != ratios.BESIDE_KERAS]
    rows.sort(key=lambda row: -row["scored/s"])
    bars = [(row["name"], row["scored/s"], f"{row['scored/s']:,.0f}/s") for row in rows]
    colours = [colour.get(row["name"], "#94a3b8") for row in rows]
    return charts.bars("Passwords scored in a second", bars, colours, label_width=220)
