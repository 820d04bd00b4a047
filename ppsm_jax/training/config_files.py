"""Finds a config by path or name, and applies `--config.FIELD=VALUE` to it."""

import runpy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from absl import flags
from ml_collections import config_flags

from ppsm_jax.errors import InputError
from ppsm_jax.training.defaults import base_config

_PACKAGE = Path(__file__).parent.parent
_OPTIONAL = ("start_from", "precision")  # A user's config may leave these out.


def _locate(name: str) -> Path:
    # A wheel carries `configs/` inside the package.
    folder = next(f for f in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if f.is_dir())
    named = {path.stem: path for path in sorted(folder.glob("[!_]*.py"))}
    if Path(name).is_file():
        return Path(name)
    if name not in named:
        raise InputError(f"no config at '{name}': name a file, or one of {', '.join(named)}")
    return named[name]


def load(name: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """The config as plain values. A wrong override raises `flags.Error`."""
    path = _locate(name)
    try:
        config = runpy.run_path(str(path))["get_config"]()
        missing = [f for f in [*base_config(), "model"] if f not in config and f not in _OPTIONAL]
    except Exception as error:  # The file is the user's own Python.
        reason = f"{type(error).__name__}: {error}"
        raise InputError(f"{path} has no working get_config() ({reason})") from None
    if missing:
        raise InputError(f"{path} does not set {', '.join(missing)}; start from one in configs/")
    values, argv = flags.FlagValues(), ["", *overrides]
    try:
        config_flags.DEFINE_config_dict("config", config, flag_values=values, sys_argv=argv)
        values(argv)
    except (AttributeError, LookupError) as error:
        raise flags.Error(f"{path.name} has no field {error.args[0]}") from None
    except (flags.Error, TypeError, ValueError, SyntaxError) as error:
        raise flags.Error(f"not a value of that field's type: {error}") from None
    return values.config.to_dict()
