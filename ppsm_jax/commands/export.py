"""Writes a model as a static web folder, or as a small bundle that --model takes.

The folder is also an npm package. Pages get the small lexicon `browser`, and Node gets `full`,
from node/. For a static host, --lexicon=browser leaves that folder out.

usage: export DIR [--model=fast|small|DIR|FILE.h5] [--format=web|bundle] [--lexicon=NAME,...]
                  [--calibrate=FILE,...] [--weights=int8|float32]

examples:
  ppsm export site/
  ppsm export static/ppsm --lexicon=browser
  ppsm export site/ --lexicon=company.bin
  ppsm export my-model/ --model=runs/fast --format=bundle --calibrate=linkedin-offline.tsv
"""

import dataclasses
from pathlib import Path

from absl import flags

from ppsm_jax.commands import common
from ppsm_jax.errors import InputError, UsageError
from ppsm_jax.evaluation import results


def define_flags(values: flags.FlagValues) -> None:
    common.define_model_flag(values)
    flags.DEFINE_enum("format", "web", ["web", "bundle"], "What to write.", values)
    common.define_lexicon_flag(values)
    values["lexicon"].help += " Unless one is listed, pages get browser. A bundle holds no lexicon."
    text = "Files of attacks' guess numbers, as for fit_costs. The fit sees their even rows."
    flags.DEFINE_list("calibrate", [], text, values)
    text = "How a bundle stores large arrays. auto is int8, but float32 for the authors' models."
    flags.DEFINE_enum("weights", "auto", ["auto", "int8", "float32"], text, values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    if len(arguments) != 1:
        raise UsageError("name one folder to write")
    folder = Path(arguments[0])
    own_file = "ppsm-model.json" if values.format == "web" else "model.json"
    if folder.is_dir() and any(folder.iterdir()) and not (folder / own_file).exists():
        raise InputError(f"{folder} holds other files; name a new folder, or an earlier export")
    if values.format == "bundle" and values["lexicon"].present and not values.calibrate:
        raise UsageError("a bundle holds no lexicon, so --lexicon needs --calibrate")
    if values.format == "web" and values.weights == "float32":
        raise UsageError("--weights=float32 is for --format=bundle")
    common.start(values)

    from ppsm_jax.lexicons import lexicon as lexicons
    from ppsm_jax.meter.meter import Meter
    from ppsm_jax.models import bundles
    from ppsm_jax.web import export

    for_web, chosen = values.format == "web", values["lexicon"].present
    named = values.lexicon if chosen else None
    lexicon = lexicons.with_bundled(named)
    model = bundles.load(values.model)
    if model.guess_table is None:
        from ppsm_jax.models import guess_table

        model = guess_table.finished(model)
    Meter(model, lexicon=lexicon)  # Refuses a damaged model or lexicon before anything is written.
    if values.calibrate:
        from ppsm_jax.evaluation import calibration, hybrid

        attacks, before = hybrid.read_attacks(values.calibrate), model
        model = dataclasses.replace(model, calibration=calibration.fit(model, attacks, lexicon))
        errors = calibration.errors({"before": before, "after": model}, attacks, lexicon)
        print(results.titled({"Errors on the odd rows, which the fit did not see": errors}))
    if for_web:
        files = export.site_files(model, named)
        export.write_site(files, folder)
        if size := sum(len(files[name]) for name in files if name.startswith(export.NODE_FOLDER)):
            common.say(
                f"{folder / export.NODE_FOLDER} has {size / 1e6:.0f} MB that only Node reads. "
                "For a static host, leave it out with --lexicon=browser."
            )
        common.warn_of_publishing(values)
    else:
        is_authors = "symbols" in model.spec  # int8 moves their scores by tenths.
        quantised = not is_authors if values.weights == "auto" else values.weights == "int8"
        bundles.save(model, folder, quantised)
    common.say(f"Wrote {folder}")
