import pytest

import bayes_oi as boi
from bayes_oi.reading.formats import delimited
from tests.tools import FIXTURES


@pytest.mark.parametrize("name", ["one_row_a_charge_N900.csv", "placeholder_id.csv"])
def test_a_register_reads_the_same_by_either_route(name, monkeypatch):
    usual = boi.read_counts(FIXTURES / "cases" / name)
    monkeypatch.setattr(delimited, "_LONG", 20)
    monkeypatch.setattr(delimited, "from_rows", None)
    quick = boi.read_counts(FIXTURES / "cases" / name)
    assert (quick, quick.source, quick.warnings) == (usual, usual.source, usual.warnings)


def test_a_long_text_with_a_title_is_read_too(tmp_path, monkeypatch):
    path = tmp_path / "long.csv"
    path.write_text("A register\n\nid,place\n" + "".join(f'B{i % 30},"a,b"\n' for i in range(40)))
    monkeypatch.setattr(delimited, "_LONG", 20)
    assert boi.read_counts(path).frequencies == {1: 20, 2: 10}
