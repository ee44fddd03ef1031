"""Parquet and Feather files."""

import io
import re

from bayes_oi.reading.formats.opening import check_size
from bayes_oi.reading.frames import from_frame
from bayes_oi.reading.grid import Grid

SIGNATURE = re.compile(rb"PAR1\x15|ARROW1\x00")
_BYTES = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}  # Of a value; otherwise 8


def read(label: str, content: bytes) -> Grid:
    """Read the one table, keeping long integers whole where a column has nulls."""
    from pyarrow import feather, parquet

    file = io.BytesIO(content)
    if not content.startswith(b"PAR1"):
        return from_frame(label, feather.read_table(file).to_pandas(integer_object_nulls=True))
    groups = parquet.read_metadata(file).to_dict()["row_groups"]
    chunks = [chunk for group in groups for chunk in group["columns"]]
    stored = sum(c["total_uncompressed_size"] for c in chunks)  # A run of values takes no room.
    spread = sum(c["num_values"] * _BYTES.get(c["physical_type"], 8) for c in chunks)
    check_size(f"{label}, unpacked,", max(stored, spread))
    # As a dictionary, a long text that many rows share is held once. Deltas cannot be read so.
    texts = {c["path_in_schema"] for c in chunks if c["physical_type"] == "BYTE_ARRAY"}
    texts -= {c["path_in_schema"] for c in chunks if "DELTA" in "".join(c["encodings"])}
    table = parquet.read_table(file, read_dictionary=sorted(texts))
    frame = table.to_pandas(integer_object_nulls=True)
    # Only what was written as a factor is one. Arrow forgets that, if its labels are numbers.
    schema = parquet.read_schema(file)
    written = (schema.pandas_metadata or {}).get("columns", ())
    factors = {column["name"] for column in written if column["pandas_type"] == "categorical"}
    factors |= {field.name for field in schema if hasattr(field.type, "index_type")}
    kinds = dict.fromkeys(frame.select_dtypes("category"), "object")
    return from_frame(label, frame.astype(kinds | dict.fromkeys(factors & set(frame), "category")))
