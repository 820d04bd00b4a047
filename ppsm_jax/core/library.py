"""The one Python mirror of the core's header, `c/ppsm.h`, which explains each struct and function.

`tests/core/test_header.py` holds every size, offset and constant here against the header. A call
releases Python's lock, so threads use every core.
"""

import ctypes
import functools
import os
import threading
from typing import Any

import numpy as np

from ppsm_jax.core import artefacts
from ppsm_jax.core.texts import Texts
from ppsm_jax.errors import InputError

# ---- Constants

# What a table is asked for, by the names that lexicon files use: PPSM_PARTS, PPSM_EXACT_MATCHES,
# PPSM_WORD_NGRAMS, PPSM_TEMPLATES and PPSM_STEMS.
USES = ("parts", "wholes", "chains", "templates", "stems", "spelling")
LEAKED = 5
FOUND = {
    "leaked": 1,
    "context": 2,
    "name": 4,
    "banned": 8,
    "account": 16,
    "breached": 32,
    "unchecked": 64,
    "not_text": 128,
}
CLASSES = ("lower", "upper", "digit", "symbol", "caseless")  # By their bits in `class_set`.
NUMBER_BYTES = 24
LEFT_FEATURES, RIGHT_FEATURES = 7, 9

_READY_POINTS = 0x700  # Latin, Greek, Cyrillic, Hebrew and Arabic.
_POINTER, _SIZE, _STATUS = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
_NOTHING: Any = ctypes.c_char * 0

# ---- Structs that Python fills in, by their names in C

STRUCTS: dict[str, Any] = {}


def _struct(name: str, /, **fields: Any) -> Any:
    STRUCTS[name] = type(name, (ctypes.Structure,), {"_fields_": list(fields.items())})
    return STRUCTS[name]


Buffer = _struct("PpsmBuffer", bytes=_POINTER, size=_SIZE)
CTexts = _struct(
    "PpsmTexts", bytes=ctypes.c_char_p, size=_SIZE, starts=_POINTER, ends=_POINTER, count=_SIZE
)
Table = _struct(
    "PpsmTable",
    bytes=_POINTER,
    size=_SIZE,
    cell_count=_SIZE,
    bits=_SIZE,
    segment=_SIZE,
    seed=_SIZE,
    fingerprint_mask=_SIZE,
    prefilter_words=_SIZE,
    confirmed_beyond=_SIZE,
    infos=_POINTER,
    info_count=_SIZE,
    use=_SIZE,
)
Curve = _struct("PpsmCurve", x=_POINTER, y=_POINTER, knots=_SIZE)
Meter = _struct(
    "PpsmMeter",
    characters=_POINTER,
    tokens=_POINTER,
    token_count=_SIZE,
    tables=ctypes.POINTER(Table),
    table_count=_SIZE,
    guess_table=Curve,
    calibration=Curve,
    costs=_POINTER,
)
Policy = _struct(
    "PpsmPolicy",
    min_length=_SIZE,
    max_length=_SIZE,
    min_classes=_SIZE,
    min_rating=_SIZE,
    refuse_leaked=_SIZE,
    refuse_context=_SIZE,
    refuse_names=_SIZE,
    guess_curve=Curve,
    banned=_POINTER,
    banned_count=_SIZE,
)
Job = _struct(
    "PpsmJob",
    passwords=CTexts,
    accounts=CTexts,
    context=ctypes.c_char_p,
    context_size=_SIZE,
    log_next=_POINTER,
    log_end=_POINTER,
    positions=_SIZE,
    breaches=_POINTER,
    explain=_SIZE,
    base_words=_POINTER,
    policy=ctypes.POINTER(Policy),
    facts=_POINTER,
)
Feature = _struct("PpsmFeature", rows=_POINTER, slots=_SIZE, hashing=_POINTER)
OutputLayer = _struct("PpsmOutputLayer", weights=_POINTER, biases=_POINTER)
AdditiveWeights = _struct(
    "PpsmAdditiveWeights",
    left=Feature * LEFT_FEATURES,
    right=Feature * RIGHT_FEATURES,
    left_bias=_POINTER,
    right_bias=_POINTER,
    next=OutputLayer,
    masked=OutputLayer,
    width=_SIZE,
    classes=_POINTER,
    symbols=_SIZE,
    path=_SIZE,
)
Matrix = _struct("PpsmMatrix", values=_POINTER, scales=_POINTER, rows=_SIZE, columns=_SIZE)
Layer = _struct("PpsmLayer", kernel=Matrix, bias=Matrix)
Side = _struct("PpsmSide", ngrams=Matrix, layer=Layer, hashing=_POINTER, features=_SIZE)
Weights = _struct(
    "PpsmWeights",
    left=Side,
    right=Side,
    next=Layer,
    head=Layer,
    masked=Layer,
    classes=_POINTER,
    symbols=_SIZE,
    path=_SIZE,
    integers=_SIZE,
)
Stream = _struct(
    "PpsmStream",
    tokens=_POINTER,
    positions=_SIZE,
    log_next=_POINTER,
    log_end=_POINTER,
    log_q=_POINTER,
    every_symbol=_SIZE,
)

# ---- Structs that come in arrays, as NumPy's records

RECORDS: dict[str, np.dtype] = {}


def _record(name: str, /, **fields: str) -> np.dtype:
    RECORDS[name] = np.dtype(list(fields.items()), align=True)
    return RECORDS[name]


WORD_INFO = _record(
    "PpsmWordInfo", cost="f4", kind="u1", shortened="?", styled="?", foreign="?", leak="u1"
)
ESTIMATE = _record(
    "PpsmEstimate", guesses="f8", cost="f4", ceiling="f4", weakness="u4", part_count="u4"
)
FACTS = _record("PpsmFacts", guesses="f4", length="u2", classes="u1", found="u1", class_set="u1")
PART = _record("PpsmPart", start="u2", end="u2", kind="u1", leak="u1", detail="u2", cost="f4")
ENTRY = _record(
    "PpsmEntry",
    key="u8",
    exact_key="u8",
    ceiling="f8",
    usable="?",
    foreign="?",
    non_latin="?",
    styled="?",
    shortened_count="u4",
    key_length="u4",
)

# ---- Functions, without their prefix `ppsm_`: the result, and then the arguments

FUNCTIONS: dict[str, tuple[Any, ...]] = {  # A struct is passed by its address.
    "characters_size": (_SIZE, _SIZE),
    "prepare_characters": (_STATUS, _POINTER, _SIZE, _SIZE, Buffer),
    "check_table": (_STATUS, Table),
    "check_curve": (_STATUS, Curve),
    "tokenise": (_STATUS, Meter, CTexts, Buffer, _POINTER, _POINTER),
    "banned_keys": (_STATUS, _POINTER, CTexts, _POINTER, _POINTER, Buffer),
    "find_violations": (_STATUS, Policy, _POINTER, _SIZE, _POINTER),
    "guesses_in_breaches": (ctypes.c_double, ctypes.c_int64),
    "scratch_size": (_SIZE, _SIZE, _SIZE),
    "estimate": (_STATUS, Meter, Job, _POINTER, _POINTER, Buffer),
    "match": (_STATUS, Meter, CTexts, _SIZE, _POINTER, _POINTER, Buffer),
    "join_rows": (_STATUS, _POINTER, _SIZE, _SIZE, Buffer),
    "write_numbers": (_STATUS, _POINTER, _POINTER, _SIZE, _SIZE, Buffer, _POINTER),
    "describe_entries": (_STATUS, _POINTER, CTexts, _POINTER, Buffer, Buffer),
    "path_name": (ctypes.c_char_p, _SIZE),
    "additive_size": (_SIZE, AdditiveWeights),
    "prepare_additive": (_STATUS, AdditiveWeights, Buffer),
    "network_size": (_SIZE, Weights),
    "prepare_network": (_STATUS, Weights, Buffer),
    "network_scratch_size": (_SIZE, _POINTER),
    "predict": (_STATUS, _POINTER, Stream, Buffer),
}

# ---- Loading the library, and handing it arrays


PATH_VARIABLE = "PPSM_VECTORS"


@functools.cache
def load() -> ctypes.CDLL:
    """The fastest library that this CPU can run. The one for any CPU says which that is."""
    core, faster = _open(artefacts.LIBRARY), artefacts.for_avx2(artefacts.LIBRARY)
    is_wanted = "avx2" in _paths_in(core) and os.environ.get(PATH_VARIABLE) != "portable"
    return _open(faster) if is_wanted and artefacts.path(faster).exists() else core


def _open(name: str) -> ctypes.CDLL:
    try:
        core = ctypes.CDLL(str(artefacts.path(name)))
    except OSError:
        raise artefacts.unusable("was built for another machine") from None
    for function_name, (result, *arguments) in FUNCTIONS.items():
        function = getattr(core, f"ppsm_{function_name}")
        function.restype = result
        function.argtypes = [
            ctypes.POINTER(kind) if issubclass(kind, ctypes.Structure) else kind
            for kind in arguments
        ]
    return core


def expect_ok(status: int) -> None:
    """For calls that only a mistake of ours can fail."""
    if status:
        raise RuntimeError(f"the core refused a call with status {status}")


def address(array: np.ndarray | None, dtype: Any) -> int | None:
    """Where an array of this type starts. The caller must keep it alive while the core uses it."""
    if array is None:
        return None
    if array.dtype != dtype or not (array.flags.c_contiguous and array.flags.aligned):
        raise TypeError("the core takes only contiguous arrays of its own types")
    return start_of(array)


def start_of(array: np.ndarray) -> int:
    """As `array.ctypes.data`, but quicker: that would be a third of one password's time."""
    try:
        return ctypes.addressof(_NOTHING.from_buffer(array))
    except TypeError:  # It is read-only.
        return array.ctypes.data


def buffer(array: np.ndarray) -> Any:
    """A `PpsmBuffer` over a contiguous array."""
    return Buffer(start_of(array), array.nbytes)


def c_texts(texts: Texts) -> Any:
    starts = np.ascontiguousarray(texts.starts, np.int64)
    ends = np.ascontiguousarray(texts.ends, np.int64)
    count = min(len(starts), len(ends))
    struct = CTexts(texts.data, len(texts.data), start_of(starts), start_of(ends), count)
    struct.arrays = starts, ends  # Keeps them alive.
    return struct


class _Scratch(threading.local):
    memory = np.empty(0, np.uint8)
    buffer = Buffer()


_scratch = _Scratch()


def scratch(size: int) -> Any:
    """This thread's scratch space. It is safe to keep between calls, since the core wipes it."""
    if len(_scratch.memory) < size:
        _scratch.memory = np.zeros(size, np.uint8)
        _scratch.buffer = buffer(_scratch.memory)
    return _scratch.buffer


class Characters:
    """What the core knows of every character."""

    def __init__(self) -> None:
        core = load()
        self._ranges = np.fromfile(artefacts.path(artefacts.UNICODE), np.uint8)
        self._memory = np.empty(core.ppsm_characters_size(_READY_POINTS), np.uint8)
        self.address = self._memory.ctypes.data
        ranges = self._ranges.ctypes.data, len(self._ranges)
        if core.ppsm_prepare_characters(*ranges, _READY_POINTS, buffer(self._memory)):
            raise artefacts.unusable("is damaged")


characters = functools.cache(Characters)


def _paths_in(core: ctypes.CDLL) -> list[str]:
    names: list[str] = []
    while name := core.ppsm_path_name(len(names)):
        names.append(name.decode())
    return names


def vector_paths() -> list[str]:
    """Those that this CPU can run, the fastest first."""
    return _paths_in(load())


def chosen_path() -> str:
    """The fastest SIMD instruction set, such as "avx2", unless PPSM_VECTORS names one."""
    paths = vector_paths()
    path = os.environ.get(PATH_VARIABLE) or paths[0]
    if path not in paths:
        raise InputError(f"{PATH_VARIABLE} must be one of {', '.join(paths)} on this CPU")
    return path
