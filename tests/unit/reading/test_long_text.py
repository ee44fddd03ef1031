import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.reading.formats import delimited, long_text
from tests.tools import FIXTURES

CELLS = st.sampled_from(
    ["", "a", " a", "b ", '"a"', '"a,b"', '""', "é", 'a"b', '"a""b"', '"a', "1"]
)
ROWS = st.lists(st.lists(CELLS, min_size=1, max_size=3).map(",".join), max_size=8)


@settings(max_examples=500)
@given(ROWS, st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_it_splits_as_pandas_does_or_declines(rows, newline, ends_line):
    text = newline.join(["x,y,z", *rows]) + newline * ends_line
    if (found := long_text.split(text, ",", 3)) is None:
        assert '"a""b"' in text or '"a' in text
        return
    options = {"na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    expected = pd.read_csv(io.StringIO(text), header=None, dtype=object, **options).fillna("")
    columns = [[texts[code] for code in codes] for codes, texts in zip(*found, strict=True)]
    assert columns == expected.to_numpy().T.tolist()


def test_a_row_too_long_is_declined():
    assert long_text.split("a,b\n1,2,3\n", ",", 2) is None


@pytest.mark.parametrize("name", ["one_row_a_charge_N900.csv", "placeholder_id.csv"])
def test_a_register_reads_the_same_by_either_route(name, monkeypatch):
    usual = boi.read_counts(FIXTURES / "cases" / name)
    monkeypatch.setattr(delimited, "_LONG", 20)
    monkeypatch.setattr(pd, "read_csv", None)
    quick = boi.read_counts(FIXTURES / "cases" / name)
    assert (quick, quick.source, quick.warnings) == (usual, usual.source, usual.warnings)
