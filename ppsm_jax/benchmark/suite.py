"""Runs the measurements one after another, and turns them into ratios.

This process never imports JAX, so it holds no accelerator and no memory to speak of.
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
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ppsm_jax.benchmark import browser, node, ratios, zxcvbn_peers
from ppsm_jax.benchmark.ratios import Row
from ppsm_jax.benchmark.timing import run_python
from ppsm_jax.figures import charts

PARTS = (
    *("models", "paths", "peers", "files", "short", "embedded", "node", "lengths", "browser"),
    *("whole", "scale", "breaches"),
)
SLOW_PARTS = ("whole", "scale", "breaches")
_WORKER = "ppsm_jax.benchmark.worker"
DISTINCT, RUNS = 2_000_000, 3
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
    runs: int = RUNS
    unseen: Sequence[str] = ()  # More files, whose passwords count where the source lacks them.

    def run(self, parts: Sequence[str]) -> dict[str, list[Row]]:
        parts = [*parts, *["short"] * ("files" in parts)]
        sizes = {"all": 0, "head": 1 << 17, "short": 20}
        sizes |= {"million": 10**6, "ten million": 10**7} if "scale" in parts else {}
        files = {self._file(name): size for name, size in sizes.items()}
        arguments = self.source, self.samples, files, self.distinct
        self._input = self._job("the input", "ours", "write_lists", *arguments)[0]
        if self.unseen:
            where = self._file("unseen"), self._input["distinct passwords"]
            self._input |= self._job(
                "the rest", "ours", "write_unseen", self.source, self.unseen, *where
            )[0]
        self._machine = self._job("the machine", "ours", "machine")[0]
        versions = {"python": platform.python_version()}
        for package in _PACKAGES:
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                versions[package] = importlib.metadata.version(package)
        tables = {"machine": [self._machine | self._input], "versions": [versions]}
        tables |= {part: list(getattr(self, f"_{part}")()) for part in PARTS if part in parts}
        tables["ratios"] = ratios.among(tables)
        return {title: rows for title, rows in tables.items() if rows}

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
        peaks = (self._machine[f"{dtype} GFLOP/s"] for dtype in ("float32", "bfloat16"))
        peak, head = max(peaks) * self._machine["devices"], self._file("head")
        for name in self.models:
            row, memory = self._job(
                name, "ours", "scoring", name, head, self.precision, self.budget
            )
            row |= {"share of peak": row["nominal GFLOP/s"] / peak, "peak MB": memory}
            trained, memory = self._job(
                f"{name}'s step", "ours", "training", name, head, self.budget
            )
            yield {"name": name, **row, **trained, "training peak MB": memory}

    def _paths(self) -> Iterator[Row]:
        peak = self._machine["float32 GFLOP/s"] * self._machine["devices"]
        arguments = self._file("head"), self.budget
        for row in self._job("the vector paths", "ours", "forward_passes", *arguments)[0]:
            yield row | {"share of float32 peak": row["nominal GFLOP/s"] / peak}

    def _peers(self) -> Iterator[Row]:
        head = self._file("head")
        if "large" in self.models and self._available("tensorflow"):

            def ours() -> Row:
                scored = self._work("ours", "scoring", "large", head, self.precision, self.budget)
                trained = self._work("ours", "training", "large", head, self.budget)
                return {ratios.RATE: scored[0][ratios.RATE], "trained/s": trained[0]["trained/s"]}

            def theirs() -> Row:
                row, memory = self._work("keras_peer", "measure", "large", head, self.budget)
                return {**row, "peak MB": memory}

            yield from self._in_turns({ratios.BESIDE_KERAS: ours, ratios.KERAS: theirs}, self.runs)
        for name, module in ((ratios.PYTHON, "zxcvbn"), (ratios.RUST, "zxcvbn_rs_py")):
            if self._available(module):
                row, memory = self._job(name, "zxcvbn_peers", "loop", module, head, self.budget)
                yield {"name": name, **row, "peak MB": memory}

    def _process(self, *arguments: str, one_core: bool = False) -> Row:
        run = run_python(arguments, self.folder / "cache", one_core)
        return {"seconds": run.seconds, "CPU seconds": run.cpu_seconds, "peak MB": run.peak_mb}

    def _arguments(self, path: str, *flags: str) -> list[str]:
        output = f"--output={self.folder / 'scores.tsv'}"
        plain = ["--input_format=plain"] * (path != self.source)
        return [path, *flags, f"--precision={self.precision}", *plain, output]

    def _score_file(self, path: str, *flags: str, one_core: bool = False) -> Callable[[], Row]:
        command = ["-m", "ppsm_jax", "score_file", *self._arguments(path, *flags)]
        return functools.partial(self._process, *command, one_core=one_core)

    def _zxcvbn_c(self, path: str) -> Callable[[], Row]:
        return lambda: self._work("zxcvbn_peers", "c_pass", path)[0]

    def _in_turns(
        self, contestants: Mapping[str, Callable[[], Row]], runs: int, lines: int = 0
    ) -> Iterator[Row]:
        """Each one's medians. They take turns, so that a slow spell falls on all alike."""
        results: dict[str, list[Row]] = {name: [] for name in contestants}
        for run in range(runs):
            for name, measure in contestants.items():
                self.say(f"Measuring {name} ({run + 1} of {runs})")
                results[name].append(measure())
        for name, rows in results.items():
            row = {key: statistics.median(r[key] for r in rows) for key in rows[0]}
            if lines:
                row |= {
                    "scored/s": lines / row["seconds"],
                    ratios.CPU: 1e6 * row["CPU seconds"] / lines,
                }
            yield {"name": name, **row}

    def _files(self) -> Iterator[Row]:
        path, report = self._file("all"), f"--report={self.folder / 'report.html'}"
        columns = {ratios.GUESSES: ["--columns=password,guesses_log10"], ratios.DEFAULT: []}
        contestants: dict[str, Callable[[], Row]] = {}
        if not (has_peer := zxcvbn_peers.c_library()):
            self.say("Skipping zxcvbn-c: its library is not installed (libzxcvbn0 on Debian)")
        for how, file in [("", path), *[(ratios.UNSEEN, self._file("unseen"))] * bool(self.unseen)]:
            contestants |= {n + how: self._score_file(file, *flags) for n, flags in columns.items()}
            contestants |= {ratios.C + how: self._zxcvbn_c(file)} if has_peer else {}
        for name, flags in columns.items():
            # The runs that count find their programs compiled.
            self._score_file(self._file("head"), *flags, "--backend=xla")()
            contestants[name + ratios.ON_XLA] = self._score_file(path, *flags, "--backend=xla")
        for name, flags in columns.items() if hasattr(os, "sched_setaffinity") else ():
            contestants[name + ratios.ON_ONE_CORE] = self._score_file(path, *flags, one_core=True)
        contestants[ratios.POLICY] = self._score_file(path, "--policy=nist")
        contestants[ratios.REPORT] = self._score_file(path, report)
        hosted = ["-m", _WORKER, "host", "score_file", json.dumps(self._arguments(path))]
        contestants[ratios.NO_NETWORK] = functools.partial(self._process, *hosted)
        yield from self._in_turns(contestants, self.runs, self._input["distinct passwords"])

    def _short(self) -> Iterator[Row]:
        short = self._score_file(self._file("short"))
        bare = functools.partial(self._process, "-c", "import jax")
        short(), bare()  # The runs that count are second runs.
        yield from self._in_turns({ratios.SHORT: short, ratios.IMPORT: bare}, 2 * self.runs - 1)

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
        yield from self._in_turns(contestants, self.runs)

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
        arguments = "by_length", self._file("head"), 4 * self.runs - 1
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
                row = self._job(f"the {name}", "browser", "keystroke", self._file("head"), policy)[
                    0
                ]
                yield {"name": name, **row}


def chart(tables: dict[str, list[Row]]) -> str:
    """Scoring rates as SVG: ours in one colour, and the peers' in another."""
    asides = (ratios.ON_ONE_CORE, ratios.UNSEEN, ratios.NO_NETWORK, ratios.POLICY)
    ours = [row for row in tables.get("files", []) if not row["name"].endswith(asides)]
    ours += [r for r in tables.get("models", []) if r["name"] != "fast"]
    colour = {row["name"]: charts.PALETTE[0] for row in ours if row["name"] != ratios.C}
    rows = [row for row in ours + tables.get("peers", []) if "scored/s" in row]
    rows = [row for row in rows if row["name"] != ratios.BESIDE_KERAS]
    rows.sort(key=lambda row: -row["scored/s"])
    bars = [(row["name"], row["scored/s"], f"{row['scored/s']:,.0f}/s") for row in rows]
    colours = [colour.get(row["name"], "#94a3b8") for row in rows]
    return charts.bars("Passwords scored in a second", bars, colours, label_width=220)
