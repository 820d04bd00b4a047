"""The audit report: one HTML page with no script, that loads nothing."""

import functools
from pathlib import Path

import jinja2
import markupsafe
import numpy as np

from ppsm_jax import wording
from ppsm_jax.audit import charts, settings, tally
from ppsm_jax.audit.account_lists import Figures
from ppsm_jax.files.escapes import escape


def render(figures: Figures) -> str:
    steps, shares = map(np.array, figures["curve"].values())
    curve = charts.guessing_curves("The share that falls, by guesses", steps, {"all": shares})
    page = _template().render(
        figures,
        noun=settings.NOUNS[figures["kind"]],
        curve_chart=markupsafe.Markup(curve),  # Safe unescaped: it holds no text of the input's.
        last_position=tally.POSITIONS,
    )
    return page.lstrip()


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "counted": wording.counted,
        "plural": wording.plural,
        "percent": wording.percent,
        "number": "{:,.0f}".format,
        "power_of_ten": lambda exponent: charts.power_of_ten(int(exponent)),
        "upper_first": lambda text: text[:1].upper() + text[1:],
        "visible": escape,  # `$HEX[]` for control characters, and for bytes that are not text.
    }
    return environment.get_template("template.html")
