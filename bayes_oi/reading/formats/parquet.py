"""Parquet and Feather files."""

import io
import re

from bayes_oi.reading.raw import Raw, from_frame, optional_library

SIGNATURE = re.compile(rb"PAR1\x15|ARROW1\x00")


def read(label: str, content: bytes) -> list[Raw]:
    """Read the one table, keeping long integers whole where a column has nulls."""
    module = "pyarrow.parquet" if content.startswith(b"PAR1") else "pyarrow.feather"
    table = optional_library(module, label, "a Parquet or Feather file").read_table(
        io.BytesIO(content)
    )
    return [from_frame(label, table.to_pandas(integer_object_nulls=True))]
