"""The flags that `check` and `api` share, so that both judge a password alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from absl import flags

from ppsm_jax.commands import common

if TYPE_CHECKING:
    from ppsm_jax import Meter, Policy


def define(values: flags.FlagValues) -> None:
    flags.DEFINE_string("policy", "nist", "nist, nist-mfa, windows, or a JSON file.", values)
    common.define_context_flag(values)
    text = "Have I Been Pwned's download, or the address of a range service."
    flags.DEFINE_string("breached", None, text, values)
    # Else `--breached=$UNSET` would search the current folder.
    flags.register_validator("breached", lambda source: source != "", "it is empty", values)
    common.define_model_flag(values)
    common.define_lexicon_flag(values)


def load(values: flags.FlagValues) -> tuple[Meter, Policy]:
    from ppsm_jax import Meter, Policy

    policy = Policy.load(values.policy)
    return Meter.load(values.model, lexicon=values.lexicon, breached=values.breached), policy
