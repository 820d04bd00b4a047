"""Says how to get a package that this install lacks. The extras are listed in `setup.cfg`."""

import contextlib
from collections.abc import Iterator

from ppsm_jax.errors import InputError

MODULES_OF_EXTRAS = {
    "jax": (
        "chex flax h5py jax ml_collections ml_dtypes optax orbax scipy tensorboardX zxcvbn"
    ).split(),
    "parquet": ["pyarrow"],
    "api": ["anyio", "fastapi", "pydantic", "uvicorn"],
    "spark": ["pyspark"],
}


@contextlib.contextmanager
def explaining_absence() -> Iterator[None]:
    """Turns a failed import of an extra's package into one line with the command to run."""
    try:
        yield
    except ModuleNotFoundError as error:
        missing = (error.name or "").partition(".")[0]
        for extra, modules in MODULES_OF_EXTRAS.items():
            if missing in modules:
                remedy = f"pip install 'ppsm_jax[{extra}]'"
                raise InputError(f"{missing} is not installed; run: {remedy}") from None
        raise
