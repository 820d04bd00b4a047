"""Serves the browser meter's demo page on loopback. Passwords stay in the page.

usage: serve [--port=N] [--model=fast|DIR] [--lexicon=NAME,...]

example:
  ppsm serve --port=8080
"""

import contextlib

from absl import flags

from ppsm_jax.commands import common


def define_flags(values: flags.FlagValues) -> None:
    flags.DEFINE_integer("port", 8000, "0 takes any free port.", 0, 65535, flag_values=values)
    common.define_model_flag(values)
    common.define_lexicon_flag(values)


def main(values: flags.FlagValues, arguments: list[str]) -> None:
    common.expect_no_arguments(arguments)

    from ppsm_jax.lexicons import lexicon as lexicons
    from ppsm_jax.meter.meter import Meter
    from ppsm_jax.web import export, server

    model = Meter.load(values.model, lexicon="none").model
    files = export.site_files(model, lexicons.with_bundled(values.lexicon))
    common.warn_of_publishing(values)
    with server.make_server(files, values.port) as running, contextlib.suppress(KeyboardInterrupt):
        common.say(f"Serving on http://127.0.0.1:{running.server_port}/ until Ctrl-C.")
        running.serve_forever()
