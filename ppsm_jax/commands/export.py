"""Writes a model as a static web folder, or as a small bundle that --model takes.

usage: export DIR [--model=fast|small|DIR] [--format=web|bundle] [--calibrate=FILE,...]

examples:
  ppsm export site/
  ppsm export my-model/ --model=runs/fast --format=bundle --calibrate=linkedin-offline.tsv
"""

import dataclasses
from pathlib import Path

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError


def define_flags(values: flags.FlagValues) -> None:
    common.define_model_flag(values)
    flags.DEFINE_enum("format", "web", ["web", "bundle"], "What to write.", values)
    text = "Golla-Duermuth offline files. Guess numbers are fitted to their even rows."
    flags.DEFINE_list("calibrate", [], text, values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    if len(arguments) != 1:
        raise common.UsageError("name one folder to write")
    folder = Path(arguments[0])
    own_file = "ppsm-model.json" if values.format == "web" else "model.json"
    if folder.is_dir() and any(folder.iterdir()) and not (folder / own_file).exists():
        raise InputError(f"{folder} holds other files; name a new folder, or an earlier export")
    common.start_jax(values)

    from ppsm_jax.evaluation import calibration, datasets
    from ppsm_jax.meter import Meter
    from ppsm_jax.storage import bundles
    from ppsm_jax.web import export

    model = Meter.load(values.model).model
    if values.calibrate:
        attacks = [datasets.read_offline(path) for path in values.calibrate]
        model = dataclasses.replace(model, calibration=calibration.fit(model, attacks))
    if values.format == "bundle":
        bundles.save(model, folder)
    else:
        files = export.site_files(model)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    common.say(f"Wrote {folder}")
