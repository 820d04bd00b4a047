"""Keeps the import paths of released modules working after a move."""

import importlib
import importlib.abc
import importlib.machinery
import sys
from types import ModuleType

_PREFIX = "ppsm_jax."
_PACKAGES = ("report", "scoring")
MOVED = {
    "alphabet": "text.alphabet",
    "charts": "figures.charts",
    "distributed": "runtime.distributed",
    "explanation": "explain.explanation",
    "files.private": "runtime.private_files",
    "matching.tables": "core.tables",
    "process": "runtime.process",
    "ragged": "text.ragged",
    "report.page": "audit.page",
    "report.tally": "audit.tally",
    "results": "figures.results",
    "scoring.autoencoder_sampling": "networks.autoencoder_sampling",
    "scoring.devices": "runtime.devices",
    "scoring.estimator": "estimate.estimator",
    "scoring.guesses": "estimate.guesses",
    "scoring.left_to_right": "networks.recurrent",
    "scoring.masking": "networks.masking",
    "scoring.networks": "networks.interface",
    "scoring.sampling": "networks.sampling",
    "scoring.tabulate": "estimate.tabulate",
    "stream": "audit.stream",
    "terminal": "explain.terminal",
}


class Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """An old path gives the very module that the new one does."""

    def find_spec(self, fullname: str, *_: object) -> importlib.machinery.ModuleSpec | None:
        name = fullname.removeprefix(_PREFIX)
        if name == fullname or not (name in MOVED or name in _PACKAGES):
            return None
        return importlib.machinery.ModuleSpec(fullname, self, is_package=name in _PACKAGES)

    def exec_module(self, module: ModuleType) -> None:
        if new := MOVED.get(module.__name__.removeprefix(_PREFIX)):
            sys.modules[module.__name__] = importlib.import_module(_PREFIX + new)
