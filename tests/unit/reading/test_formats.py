import gzip
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_oi as boi
from tests.tools import as_json, run
from tests.unit.reading.test_cases import suggestions
from tests.unit.reading.test_plain_tables import SMALL, read


def shapes(rng, counts):
    """The same units as a frame of each shape, with headers that are usual, foreign or absent."""
    ids = [f"W{100 + i}" for i in range(len(counts))]
    keys, units = np.unique(counts, return_counts=True)
    histories = np.array([rng.permutation(np.arange(9) < k) for k in counts]).astype(int)
    return [
        pd.DataFrame({"count": keys, "frequency": units}),
        pd.DataFrame(
            {"freq": units, "times seen": keys, "percent": np.round(100 * units / units.sum(), 1)}
        ),
        pd.DataFrame({"Fänge": keys, "Tiere": units}),
        pd.DataFrame([units], columns=[f"f{k}" for k in keys]),
        pd.DataFrame({"id": ids, "count": counts}),
        pd.DataFrame({"Tier": ids, "Anzahl von Datum": counts}),
        pd.DataFrame({"nr": range(1, len(counts) + 1), "Wert": sorted(counts)[::-1]}),
        pd.DataFrame({"captures": counts, "sex": rng.choice(["f", "m"], len(counts))}),
        pd.DataFrame({"id": np.repeat(ids, counts), "site": "north, upper"}),
        pd.DataFrame(histories, columns=[f"t{i}" for i in range(1, 10)]),
        pd.DataFrame({"ch": ["".join(map(str, row)) for row in histories]}),
    ]


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(content):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("data.csv", content)

    return written(write)


def markdown(frame):
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows).encode()


def with_total(frame):
    if frame.columns[0] in ("count", "Fänge", "id", "Tier") and frame.columns[1] != "site":
        frame = pd.concat(
            [
                frame.astype(object),
                pd.DataFrame([["Összesen", frame.iloc[:, 1].sum()]], columns=frame.columns),
            ]
        )
    return frame.to_csv(index=False).encode()


WRITERS = [
    lambda frame: frame.to_csv(index=False).encode(),
    lambda frame: frame.to_csv(index=False, header=False).encode(),
    lambda frame: frame.to_csv(sep=";").encode("cp1252"),
    lambda frame: frame.set_axis(range(1, len(frame) + 1)).to_csv(quoting=2).encode(),
    lambda frame: b"Register of 2020\n\n" + frame.to_csv(index=False, sep="\t").encode(),
    lambda frame: gzip.compress(frame.to_csv(index=False).encode()),
    lambda frame: zipped(frame.to_csv(index=False)),
    lambda frame: frame.to_json(orient="records").encode(),
    lambda frame: written(lambda stream: frame.to_excel(stream, index=False, startrow=1)),
    lambda frame: written(frame.to_parquet),
    lambda frame: written(
        lambda stream: frame.rename(columns=lambda name: name.replace(" ", "_")).to_stata(
            stream, write_index=False, version=118
        )
    ),
    markdown,
    with_total,
]


@settings(max_examples=6 * settings().max_examples)
@given(st.integers(0, 2**32), st.integers(0, 10), st.sampled_from(WRITERS))
def test_the_right_table_or_a_refusal_and_never_another(seed, shape, write):
    rng = np.random.default_rng(seed)
    counts = rng.geometric(rng.uniform(0.25, 0.8), int(np.exp(rng.uniform(1.5, 6)))).clip(max=9)
    try:
        data = read(write(shapes(rng, counts)[shape]))
    except boi.InputError:
        assert (
            shape not in (0, 4, 8, 9, 10) or write in (WRITERS[1], with_total) or counts.max() == 1
        )
    else:
        assert data == boi.Counts.from_counts(counts)


@pytest.mark.parametrize(
    "text",
    [
        "100 1; 010 1;\n110 1; 111 -1;",
        "/* id; 1 */ 100 1 0 12.5;\n100 0 1 3;\n101 0 1 7;\n111 1 0 0;",
        "100 1 1;\n101 0 1;\n111 1 0;\n000 0 0;",
        "A00 2;\nA0B 1;\n2B1 1;\n// the end",
        '[{"id": "a", "count": 1}, {"id": "b", "count": '
        '1}, {"id": "c", "count": 2}, {"id": "d", "count": 3}]',
        '{"id": 1}\n{"id": 2}\n{"id": 3}\n{"id": 3}\n{"id": 4}\n{"id": 4}\n{"id": 4}',
        '{"title": "voles", "frequencies": {"1": 2, "2": 1, "3": 1}}',
        "| count | frequency |\n|:--|--:|\n| 1 | 2 |\n| 2 | 1 |\n| 3 | 1 |\n| **Total** | 4 |",
        " id | count\n----+------\n a  |     1\n b  |     1\n c  |     2\n d  |     3\n(4 rows)",
        "      1 Ann Lee\n      1 Bo\n      2 Cy Do Re\n      3 Di",
        'id,note\na,"x;y|z"\nb,"x;y|z"\nc,"x;y"\nc,"x;y"\nd,"a\tb"\nd,"a;b"\nd,"a;b"',
        "id,tags\na,fox|lynx\nb,fox|elk\nc,fox|elk\nc,fox|elk\nd,fox|elk\nd,fox|elk\nd,fox|elk",
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_known_formats(text):
    if text.startswith("100 1 1;"):  # Its second column could be a group or a covariate.
        assert read(text, frequency=[2, 3]).frequencies == SMALL
    else:
        assert read(text).frequencies == SMALL


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("101 1 0;\n100 1 3;\n110 1 2;", {1: 4, 2: 4}),
        ("name,count\nAnn,1\nBo,1\nCy,2\nDi,3\nKaikki,7", SMALL),
        ("count,sex,Anzahl\n1,f,50\n2,f,9\n1,m,40\n2,m,7", {1: 90, 2: 16}),
        ("police,clinic,Anzahl\n1,0,50\n0,1,30\n1,1,9", {1: 80, 2: 9}),
        ("id,count,bear\n" + "".join(f"{i + 1},1,B{i // 2}\n" for i in range(30)), {2: 15}),
        ("observationID,count,animal\n1,1,a\n2,1,a\n3,1,b", {1: 1, 2: 1}),
    ],
)
def test_a_refusal_offers_the_right_reading(text, right):
    with pytest.raises(boi.InputError) as caught:
        read(text)
    assert right in [read(text, **options).frequencies for _, options in suggestions(caught.value)]


def test_a_first_row_that_may_be_a_header_is_not_guessed():
    text = "Bruno\nBamse\nBamse"
    with pytest.raises(boi.InputError, match="--no-header"):
        read(text, id=1)
    assert (read(text, id=1, header=False).n, read(text, id=1, header=True).n) == (2, 1)


def test_mark_groups_covariates_and_losses():
    text = "100 1 0 12.5;\n100 0 1 3;\n101 0 -1 7;\n111 1 0 0;"
    with pytest.warns(boi.FitWarning, match="lost on capture"):
        groups, units = (
            boi.read_groups(io.StringIO(text), by="group"),
            boi.read_units(io.StringIO(text)),
        )
    assert (groups["2"].frequencies, groups["2"].occasion_totals) == ({1: 1, 2: 1}, (2, 0, 1))
    assert units[["covariate1", "count"]].to_numpy().tolist() == [[12.5, 1], [3, 1], [7, 2], [0, 3]]
    with pytest.raises(boi.InputError, match="row 2"):
        read("1000 1;\n100 1;\n1010 1;\n1110 1;")


def test_statistical_packages(tmp_path, monkeypatch):
    frame = pd.DataFrame({"id": np.array([*"abcd"], dtype=object), "count": [1.0, 1, 2, 3]})
    pyreadstat.write_sav(frame, tmp_path / "a.sav")
    pyreadstat.write_xport(frame, tmp_path / "a.xpt")
    rdata.write_rds(tmp_path / "a.rds", frame[["count"]])
    rdata.write_rda(tmp_path / "a.rda", {"voles": frame[["count"]], "mice": frame[["count"]][:3]})
    for name in ("a.sav", "a.xpt", "a.rds"):
        assert boi.read_counts(tmp_path / name).frequencies == SMALL
    assert boi.read_counts(tmp_path / "a.rda", sheet="mice").n == 3
    with pytest.raises(boi.InputError, match="damaged"):
        read((tmp_path / "a.sav").read_bytes()[:90])
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(boi.InputError, match=r"\[formats\]"):
        boi.read_counts(tmp_path / "a.sav")


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table, pa.RecordBatch.from_pydict])
def test_polars_and_arrow(make):
    with pytest.warns(boi.FitWarning, match="2 rows with a missing identifier"):
        assert boi.read_counts(make({"id": [2**60, 2**60 + 1, None, None, 7, 7]})).frequencies == {
            1: 2,
            2: 1,
        }


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda values: pa.chunked_array([values])])
def test_a_null_in_a_column_is_no_unit(make):
    assert boi.Counts.from_counts(make([1, 1, 2, 3])).frequencies == SMALL
    assert boi.read_counts(make([1, 1, 2, 3]), count=1).frequencies == SMALL
    with pytest.raises(boi.InputError, match="missing"):
        boi.Counts.from_records(make(["a", None, None]))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "old" else "visible"
        for row in rows:
            sheet.append(row)
    return written(book.save)


def test_workbooks():
    good = [["count"], [1], [1], [2], [3]]
    assert read(workbook(new=good, old=good[:3])).frequencies == SMALL
    with pytest.raises(boi.InputError, match=r"(?s)row 3.*#N/A.*--sheet"):
        read(workbook(notes=[["About these data"]], data=[["id"], ["a"], ["#N/A"], ["a"]]))
    with pytest.raises(boi.InputError, match="UNCALCULATED"):
        read(workbook(data=[*good, ["=1+1"]]))
    with pytest.warns(boi.FitWarning, match="too long"):
        read(workbook(data=[["id"], [1.2345678901234567e17], [1.2345678901234567e17]]))


def test_labels_that_look_alike_and_several_grouping_columns():
    text = "year,town,id\n1,Ur,a 1\n1,Ur,A1\n1,Kish,b\n2,Ur,b\n2,Ur,b"
    with pytest.warns(boi.FitWarning, match="'a 1' and 'A1'"):
        groups = boi.read_groups(io.StringIO(text), by=["year", "town"])
    assert {name: data.captures for name, data in groups.items()} == {
        "1, Kish": 1,
        "1, Ur": 2,
        "2, Ur": 2,
    }


UNITS = {
    "id,sex,count\na,f,1\nb,f,2\nc,m,1\nd,m,3\ne,m,1": [],
    "sex,count,frequency\nf,1,1\nf,2,1\nm,1,2\nm,3,1": [],
    "sex,f1,f2,f3\nf,1,1,0\nm,2,0,1": [],
    "bear,sex\na,f\nb,f\nb,\nc,m\nd,m\nd,m\nd,m\ne,m": ["--id", "bear"],
    "sex,t1,t2,t3\nf,1,0,0\nf,1,1,0\nm,0,1,0\nm,1,1,1\nm,0,0,1": [],
}


@pytest.mark.parametrize("text", UNITS)
def test_covariates_come_from_every_shape(text):
    frame = boi.read_units(io.StringIO(text), *UNITS[text][1:])
    assert sorted(zip(frame["sex"], frame["count"], strict=True)) == [
        ("f", 1),
        ("f", 2),
        ("m", 1),
        ("m", 1),
        ("m", 3),
    ]
    found = as_json(
        "classical", "-", "--formula", "count ~ sex", "--models", "geo", *UNITS[text], input=text
    )
    assert found["table"][0]["N"] == pytest.approx(2 * 3 / 1 + 3 * 5 / 2, rel=1e-4)


def test_a_covariate_that_changes_names_its_unit():
    text = "id,sex\na,f\nb,f\nb,m\nc,m"
    assert "unit 'b'" in " ".join(
        run("fit", "-", "--formula", "count ~ sex", input=text, code=2).stderr.split()
    )
    with pytest.warns(boi.FitWarning, match="unit 'b'"):
        frame = boi.read_units(io.StringIO(text))
    with pytest.raises(boi.InputError, match="unit 'b'"):
        boi.fit_regression("count ~ sex", frame, "geo")
    assert (
        "--id id --count count"
        in run("fit", "-", "--formula", "count ~ 1", input="id,count\na,1\na,2\nb,1", code=2).stderr
    )
