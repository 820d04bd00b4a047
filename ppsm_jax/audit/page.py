"""The audit report: one HTML page with no script, that loads nothing."""

import functools
from pathlib import Path

import jinja2
import markupsafe
import numpy as np

from ppsm_jax import wording
from ppsm_jax.audit import charts, tally, terms
from ppsm_jax.audit.summary import Figures, summarise
from ppsm_jax.files.escapes import escape


def render(audit: tally.Audit, source: str, model: str, summary: str, show_passwords: bool) -> str:
    return render_figures(summarise(audit, source, model, summary, show_passwords))


def render_figures(figures: Figures) -> str:
    steps, shares = map(np.array, figures["curve"].values())
    curve = charts.guessing_curves("The share that falls, by guesses", steps, {"all": shares})
    return (
        _template()
        .render(
            figures,
            noun=terms.NOUNS[figures["kind"]],
            curve_chart=markupsafe.Markup(curve),  # It holds no text of the input's.
            last_position=tally.POSITIONS,
        )
        .lstrip()
    )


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
