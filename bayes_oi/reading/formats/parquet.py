"""Parquet and Feather files."""

import io
import re
from typing import Any

from bayes_oi.reading.raw import Raw, check_size, from_frame

SIGNATURE = re.compile(rb"PAR1\x15|ARROW1\x00")
_BYTES_A_VALUE = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}  # Otherwise 8


def _parquet(label: str, library: Any, content: bytes) -> Any:
    """Refuse from the metadata what would unpack past the limit. A run of values takes no room."""
    facts = library.read_metadata(io.BytesIO(content))
    size = 0
    texts = set()
    deltas = set()
    for group in map(facts.row_group, range(facts.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            values = column.num_values * _BYTES_A_VALUE.get(column.physical_type, 8)
            size += max(column.total_uncompressed_size, values)
            if column.physical_type == "BYTE_ARRAY":
                texts.add(column.path_in_schema)
            if "DELTA" in "".join(column.encodings):  # Arrow cannot read these as a dictionary.
                deltas.add(column.path_in_schema)
    check_size(f"{label}, unpacked,", size)
    # As a dictionary, a long text that many rows share is held once.
    return library.read_table(io.BytesIO(content), read_dictionary=sorted(texts - deltas))


def read(label: str, content: bytes) -> list[Raw]:
    """Read the one table, keeping long integers whole where a column has nulls."""
    from pyarrow import feather, parquet

    if not content.startswith(b"PAR1"):
        table = feather.read_table(io.BytesIO(content))
        return [from_frame(label, table.to_pandas(integer_object_nulls=True))]
    frame = _parquet(label, parquet, content).to_pandas(integer_object_nulls=True)
    # Only what was written as a factor is one. Arrow forgets that, if its labels are numbers.
    schema = parquet.read_schema(io.BytesIO(content))
    written = (schema.pandas_metadata or {}).get("columns", ())
    factors = {column["name"] for column in written if column["pandas_type"] == "categorical"}
    factors |= {field.name for field in schema if hasattr(field.type, "index_type")}
    kinds = dict.fromkeys(frame.select_dtypes("category"), "object")
    kinds |= {name: "category" for name in frame if name in factors}
    return [from_frame(label, frame.astype(kinds))]
