"""Builds the project in the folder above, and has its `setup.py` leave out the large libraries.

There is no hook for a source archive, since the project's own holds this folder.
"""

import os
from pathlib import Path

from setuptools.build_meta import (
    build_editable,
    build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

os.chdir(Path(__file__).resolve().parent.parent)
os.environ["PPSM_LIGHT_BUILD"] = "1"
