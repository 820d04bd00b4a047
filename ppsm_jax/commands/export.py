"""Writes a model as a static web folder, or as a small bundle that --model takes.

usage: export DIR [--model=fast|small|DIR] [--format=web|bundle] [--lexicon=NAME,...]
                  [--calibrate=FILE,...]

examples:
  ppsm export site/
  ppsm export site/ --lexicon=browser,company.bin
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
    common.define_lexicon_flag(values, "browser")
    values["lexicon"].help += " A bundle holds none, and is calibrated with full by default."
    text = "Golla-Duermuth offline or Pereira files. Guess numbers are fitted to their even rows."
    flags.DEFINE_list("calibrate", [], text, values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    if len(arguments) != 1:
        raise common.UsageError("name one folder to write")
    folder = Path(arguments[0])
    own_file = "ppsm-model.json" if values.format == "web" else "model.json"
    if folder.is_dir() and any(folder.iterdir()) and not (folder / own_file).exists():
        raise InputError(f"{folder} holds other files; name a new folder, or an earlier export")
    if values.format == "bundle" and values["lexicon"].present and not values.calibrate:
        raise common.UsageError("a bundle holds no lexicon, so --lexicon needs --calibrate")
    common.start_jax(values)

    from ppsm_jax.evaluation import calibration, datasets
    from ppsm_jax.meter import Meter
    from ppsm_jax.storage import bundles
    from ppsm_jax.web import export

    for_web, chosen = values.format == "web", values["lexicon"].present
    lexicon = values.lexicon if for_web or chosen else "full"
    model = Meter.load(values.model, lexicon=lexicon).model
    if values.calibrate:
        attacks = [datasets.read_offline(path) for path in values.calibrate]
        model = dataclasses.replace(model, calibration=calibration.fit(model, attacks, lexicon))
    if for_web:
        export.write_site(export.site_files(model, lexicon), folder)
        common.warn_of_publishing(values)
    else:
        bundles.save(model, folder)
    common.say(f"Wrote {folder}")
