"""Runs one measurement in a fresh process, so that its memory and threads are its own."""

import importlib
import json
import sys

from ppsm_jax.runtime import process


def main() -> None:
    module, function, arguments = sys.argv[1:]
    if module == "host":
        process.use_one_blas_thread()
    if module in ("ours", "inputs"):
        process.tune()
    measure = getattr(importlib.import_module(f"ppsm_jax.evaluation.speed.{module}"), function)
    print(json.dumps(measure(*json.loads(arguments))))


if __name__ == "__main__":
    main()
