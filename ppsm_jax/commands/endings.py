"""What an output's name promises. A name that promises other than we would write is refused."""

from pathlib import Path

from ppsm_jax.errors import UsageError
from ppsm_jax.files import writer

ROW_FORMATS = (*writer.OUTPUT_FORMATS, "parquet")

_COMPRESSIONS = {".gz": "gzip", ".gzip": "gzip", ".zst": "zstd", ".zstd": "zstd"}
_SYNONYMS = {"tab": "tsv", "ndjson": "jsonl", "pq": "parquet", "parq": "parquet", "htm": "html"}
_OTHER_FORMATS = (
    "json html xml yaml yml pdf rtf doc docx xls xlsx xlsm xlsb ods "
    "arrow arrows feather ipc orc avro npy npz pkl pickle h5 hdf5 db duckdb sql sqlite sqlite3 "
    "gz gzip zst zstd bz2 xz lzma lz4 br snappy zip 7z rar tar tgz gpg age"
).split()
_AUDIT_FORMATS = {"report": "html", "summary": "json", "accounts": "csv", "block_list": "text"}


def _promised(path: str) -> str | None:
    """None for an ending such as `.txt` or `.out`, which may hold any text."""
    ending = Path(path).suffix[1:].lower()
    ending = _SYNONYMS.get(ending, ending)
    return ending if ending in (*ROW_FORMATS, *_OTHER_FORMATS) else None


def of_rows(path: str, asked: str | None) -> tuple[str, str | None]:
    """The format and the compression: ("csv", "gzip") for `scores.csv.gz`."""
    compression = _COMPRESSIONS.get(Path(path).suffix.lower())
    promised = _promised(Path(path).stem if compression else path)
    if promised == "json" and asked == "jsonl":  # Spark, for one, names JSON Lines so.
        promised = asked
    chosen = asked or promised or "tsv"
    if promised and promised not in ROW_FORMATS:
        raise UsageError(
            f"--output cannot be a .{promised} file; name it .parquet, or .tsv, .csv or .jsonl, "
            "with or without .gz or .zst"
        )
    if promised and promised != chosen:
        raise UsageError(f"--output is named as {promised}, but the format is {chosen}")
    if chosen == "parquet" and (compression or path in ("", "-")):
        raise UsageError("Parquet needs an --output file, with no .gz or .zst: it is compressed")
    return chosen, compression


def check_audit_file(flag: str, path: str) -> None:
    if (promised := _promised(path)) not in (None, _AUDIT_FORMATS[flag]):
        raise UsageError(f"--{flag} writes {_AUDIT_FORMATS[flag]}, but is named as {promised}")
