"""Keeps the import paths of released modules working. The package looks in this folder last."""

import importlib
import sys

_PREFIX = "ppsm_jax."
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


def forward(old: str) -> None:
    """Makes an old path give the very module that the new one does."""
    new = MOVED[old.removeprefix(_PREFIX).removeprefix("moved.")]
    sys.modules[old] = importlib.import_module(_PREFIX + new)
