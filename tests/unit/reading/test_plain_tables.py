import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.reading.formats import opening

TABLE = {1: 15169, 2: 1957, 3: 393}
SMALL = {1: 2, 2: 1, 3: 1}
ROWS = "1,15169\n2,1957\n3,393\n"


def read(text, **options):
    return boi.read_counts(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "count,frequency\n" + ROWS,
        ROWS,
        ROWS.replace("\n", "\r"),
        " COUNT , Freq \n\n1 , 15169\n2 , 1957\n,\n3 , 393\n\n",
        "frequency,count\n15169,1\n1957,2\n393,3",
        "captures,count\n" + ROWS,
        "count,n\n" + ROWS,
        "x,f_x\n" + ROWS,
        "arrests,women\n" + ROWS,
        "Anzahl;Häufigkeit\n1;15.169\n2;1.957\n3;393\nSumme;17.519",
        "sep=;\ncount;frequency\n1;15169,0\n2;1957,0\n3;393,0",
        "count;frequency\n1;15,169\n2;1,957\n3;393",
        'count,frequency\n1,"15,169"\n2,"1,957"\n3,393',
        "count,frequency\n1,15 169\n2,1\u00a0957\n3,393",
        "count,frequency\n1.0,15169.0\n2.0,1957.0\n3.0,393.0",
        "count,frequency\n1.000,15169.000\n2.000,1957.000\n3.000,393.000",
        "count\tfrequency\n1\t15 169\n2\t1 957\n3\t393",
        "count frequency\n1 15,169\n2 1,957\n3 393",
        "count frequency\n1 15 169\n2 1957\n3 393",
        "times seen   number of units\n   1    15 169\n   2     1 957\n   3       393",
        "# count frequency\n1.0e+00 1.5169e+04\n2.0e+00 1.957e+03\n3.0e+00 3.93e+02",
        "Counts of people known to the police\n\ncount frequency\n1 15169\n2 1957\n3 393",
        "Table 3\nPerpetrators, 2009\n\ncount,frequency\n" + ROWS + "\nSource: police, 2010",
        "Captures\n" + ROWS,
        "Title,,\n,,\n,count,frequency\n,1,15169\n,2,1957\n,3,393",
        "count,frequency,\n1,15169,\n2,1957,\n3,393,",
        "count,frequency,percent\n1,15169,86.6\n2,1957,11.2\n3,393,2.2",
        "count,frequency\n0,-\n" + ROWS + "Total,17519",
        "0,?\n" + ROWS + "4,0\n,17519",
        '"","Var1","Freq"\n"1","1",15169\n"2","2",1957\n"3","3",393',
        '"Var1" "Freq"\n"1" "1" 15169\n"2" "2" 1957\n"3" "3" 393',
        "  Var1  Freq\n1    1 15169\n2    2  1957\n3    3   393",
        ",count,frequency\n0,1,15169\n1,2,1957\n2,3,393",
        "f1,15169\nf2,1957\nf3,393",
        "f1,f2,f3\n15169,1957,393",
        "f0,f1,f2,f3,n\n?,15169,1957,393,17519",
        "F_1 F_2 F_3\n15169 1957 393",
        '"","X1","X2","X3"\n"1",15169,1957,393',
        "1,2,3\n15169,1957,393",
        "count,frequency\n1,15169\n# checked twice\n2,1957\n3,393\nTotal observed,17519",
        "f3,f2,f1\n393,1957,15169",
        "count,1,2,3,Total\nfrequency,15169,1957,393,17519",
        "x\n    1     2     3 \n15169  1957   393 ",
        "15169,1957,393",
    ],
)
def test_frequency_tables(text):
    data = read(text)
    assert (data.frequencies, data.open_top) == (TABLE, False)


@pytest.mark.parametrize(
    "text",
    [
        "id,count\n1,3\n2,2\n3,1\n4,1",
        "ID,Frequency\n1,3\n2,2\n3,1\n4,1",
        "bearID,n\n1,3\n2,2\n3,1\n4,1\nTotal,7",
        "id,count\n1,3\n2,2\n3,1\n4,1\n5,0\n,7",
        "count\n3\n2\n1\n1",
        '"","x"\n"1",3\n"2",2\n"3",1\n"4",1',
        '"count"\n"1" 3\n"2" 2\n"3" 1\n"4" 1',
        "capture,sex,age\n3,f,30\n2,m,41\n1,f,22\n1,m,30",
        "A1,3\nA2,2\nA3,1\nA4,1",
        "id\n7\n007\n07\n07\n7.0\n7.0\n7.0",
        "name\nAnn Lee\nBo Ek\nCy Do\nCy Do\nDi Fu\nDi Fu\n Di Fu ",
        "A1\nA2\nA3\nA3\nA4\nA4\nA4",
        "date,id,x,y\n1,a,1,1\n1,b,2,1\n1,c,1,2\n2,c,1,1\ndate,id,x,y\n1,d,1,1\n2,d,3,1\n3,d,1,1",
        "id date\na 1\nb 1\nc 1\nc 2\nd 1\nd 2\nd 3",
        "id\n001\n010\n011\n011\n100\n100\n100",
        "t1,t2,t3\n1,0,0\n0,0,1\n1,1,0\n1,1,1\n0,0,0",
        "1,0,0\n0,0,1\n1,1,0\n1,1,1",
        "1 2 3\n1 0 0\n0 0 1\n1 1 0\n1 1 1",
        "bear,2015,2016,2017\na,1,0,0\nb,0,0,1\nc,1,1,0\nd,1,1,1",
        "id,sex,t1,t2,t3\n1,1,1,0,0\n2,0,0,0,1\n3,1,1,1,0\n4,1,1,1,1",
        "police,clinic,shelter,count\n1,0,0,2\n1,1,0,1\n1,1,1,1\n0,0,0,NA",
        "t1,t2,t3,total\n1,0,0,1\n0,0,1,1\n1,1,0,2\n1,1,1,3",
        "t1,t2,t3\nTRUE,FALSE,FALSE\nFALSE,FALSE,TRUE\nTRUE,TRUE,FALSE\nTRUE,TRUE,TRUE",
        "```csv\nid,day\nA1,1\nA2,1\nA3,1\nA3,2\nA4,1\nA4,2\nA4,3\n```",
        "id,day\n" + "A1,1\nA2,1\nA3,1\nA3,2\nA4,1\nA4,2\nA4,3\n" + "Exported on 3 May 2020",
        "id,count\na,\uff13\nb,2\nc,1\nd,1",
        "id,t1,t2,t3\na,1,0,0\nb,0,0,1\nc,1,1,0\nd,1,1,1\nTotal,3,2,2",
        "00100\n10000\n00101\n11010",
        "100\n100\n101\n111",
        "ch,freq\n001,2\n101,1\n111,1",
        "id,history\n1,100\n2,1\n3,101\n4,111",
    ],
)
def test_units_captures_and_histories(text):
    assert read(text).frequencies == SMALL


@pytest.mark.parametrize("last", ["3+", ">=3", "≥3", ">2", "3 or more", ">= 3", "3 +"])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_open_last_class(last, delimiter):
    rows = [("count", "frequency"), ("1", "15169"), ("2", "1957"), (last, "393")]
    assert read("\n".join(map(delimiter.join, rows))) == boi.Counts(TABLE, open_top=True)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    text = "län;id\r\nGävle;Åsa\r\nGävle;Åsa\r\nGävle;Äsa\r\n".encode(encoding)
    assert boi.read_groups(io.BytesIO(text), by="län")["Gävle"].frequencies == {1: 1, 2: 1}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "empty"),
        ("count,frequency\n", "empty"),
        ("1\n1\n2\n5\n", "--count"),
        ("1,3\n2,1\n3,1\n4,2\n5,1", "--frequency"),
        (",count\n" + ROWS, "--frequency"),
        ("bear\nBruno\nBamse\nBamse", "--id"),
        ("id,count\na,1\na,2\nb,1", "--id id --count count"),
        ("id,weight\n1,30\n2,41", "--count"),
        ("sample_id,bear_id\n1,a\n2,a", "could each"),
        ("bear,capture\n" + "".join(f"B{i // 2},{1 + i % 2}\n" for i in range(40)), "may identify"),
        ("t1,t2,urban\n1,0,1\n1,1,0\n0,1,1", "occasions"),
        ("year,count,frequency\n1,1,50\n1,2,5\n2,1,40", "row 4, column 'count'.*--by"),
        ("year,f1,f2\n1,50,5\n2,40,3", "--by"),
        ("count,frequency\n1,50\n2,x", "row 3, column 'frequency': 'x' is not a number"),
        ("count,frequency\n1,50\n\n2,-3", "row 4.*negative"),
        ("count,frequency\n1,50\n2.5,3", "row 3, column 'count'.*fraction"),
        ("count,frequency\n1,\n2,", "row 2.*missing"),
        ("id,count\n1,x\n2,y", "row 2.*not a number"),
        ("count,frequency\n1,50\n2,", "row 3.*missing"),
        ("count,frequency\n1,2.000\n2,30", "row 2.*thousands"),
        ("count,frequency\n1,15,169\n2,1,957", "row 2.*beyond the header"),
        ("count,frequency\n0,9\n1,50\n2,3", "row 2.*never seen"),
        ("count,frequency\n1,50\n2,3\ntotal,60", "add up to 53"),
        ("count,frequency\n1,50\n2+,3\n3,1", "Only the last"),
        ("count,frequency\n1,50\n2,9\n2-5,3", "twice"),
        ("count,frequency\n1-2,50\n3,9", "seen once"),
        ("f1,f2,f3 to\n50,9,3", "not one count"),
        ("410,188,120,77,51,33,20,12,9,6,4,3,2,2,1,1,1,1", "--frequency 1"),
        ("t1,t2,t3\n1,0,0\n0,2,1\n1,1,0", "row 3, column 't2'"),
        ('id,x\n"a,1\nb,2', "quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe\0\0\0\0\x81", "neither text"),
        (b"PK\x03\x04broken", "workbook"),
    ],
)
def test_refusals_name_the_cause(text, says):
    with pytest.raises(boi.InputError, match=says):
        read(text)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1\n1\n2\n3", {"count": 1}),
        ("2\n1\n1", {"frequency": 1}),
        ("1,2\n2,1\n3,1", {"count": 1, "frequency": 2}),
        ("bear\nA\nB\nC\nC\nD\nD\nD", {"id": "Bear"}),
        ("id,count\na,1\nb,1\nc,2\nd,1\nd,2", {"id": "id", "count": "count"}),
        ("a1,a2,a3,urban\n1,0,0,1\n0,1,0,0\n1,1,0,1\n1,1,1,0", {"count": ["a1", "a2", "a3"]}),
        (
            "sex,count,frequency\nf,1,1\nm,1,1\nf,2,1\nm,3,1",
            {"count": "count", "frequency": "frequency"},
        ),
    ],
)
def test_options_settle_the_reading(text, options):
    assert read(text, **options).frequencies == SMALL


def test_missing_identifiers_are_not_one_unit():
    with pytest.warns(UserWarning, match="3 rows"):
        data = read("id,day\na,1\nNA,1\nNA,2\n,3\na,2\nb,1")
    assert data.frequencies == {1: 1, 2: 1}
    assert data.source == (
        "Read the stream as one row a capture (id in column 'id'): 2 units, 3 captures; rows "
        "left out: 3 with no identifier; columns left out: 'day'."
    )


def test_pandas_and_numpy():
    counts = pd.Series([1, 1, 2, 3], name="captures")
    assert boi.read_counts(counts).frequencies == SMALL
    assert boi.read_counts(counts.value_counts()).frequencies == SMALL
    assert boi.read_counts(counts.to_numpy(), count=1).frequencies == SMALL
    assert (
        boi.read_counts(np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, 1, 1]])).frequencies == SMALL
    )
    with pytest.raises(boi.InputError, match="count="):
        boi.read_counts([59, 8, 1])
    with pytest.raises(boi.InputError, match=r"row 2.*missing"):
        boi.read_counts(pd.DataFrame({"count": [1, None, 2]}))


def test_workbooks(tmp_path):
    path, frame = (
        tmp_path / "book.xlsx",
        pd.DataFrame(TABLE.items(), columns=["count", "frequency"]),
    )
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Police data"]}).to_excel(book, sheet_name="Notes", index=False)
        frame.to_excel(book, sheet_name="2009", index=False, startrow=2, startcol=1)
    assert boi.read_counts(path).frequencies == TABLE
    with pd.ExcelWriter(path, mode="a") as book:
        frame[:2].to_excel(book, sheet_name="2010", index=False)
    with pytest.raises(boi.InputError, match="--sheet"):
        boi.read_counts(path)
    assert boi.read_counts(path, sheet="2010").n == 15169 + 1957


@pytest.mark.parametrize(
    "text",
    [
        "year,id\n10,a\n9,a\n9,a\n9,b\n10,b",
        "year,id,count\n10,a,1\n9,a,2\n9,b,1\n10,b,1",
        "year,count,frequency\n10,1,2\n9,1,1\n9,2,1",
        "year,f1,f2\n10,2,\n9,1,1\nTotal,3,1",
    ],
)
def test_groups(text):
    groups = boi.read_groups(io.StringIO(text), by="year")
    assert [(name, data.frequencies) for name, data in groups.items()] == [
        ("9", {1: 1, 2: 1}),
        ("10", {1: 2}),
    ]


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(opening.MAX_BYTES + 1)
    with pytest.raises(boi.InputError, match="limit of 1,000 MB"):
        boi.read_counts(tmp_path / "huge.csv")


def test_bears(shared_data):
    years = boi.read_groups(shared_data / "bear_captures.csv", by="year", id="id")
    assert years == {
        year: boi.load_dataset(f"bears_{year}") for year in ("2015", "2016", "2017", "2019", "2020")
    }


@given(
    st.lists(st.integers(1, 9), min_size=1, max_size=30),
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "\r\n"]),
)
def test_every_shape_of_the_same_data_agrees(counts, delimiter, newline):
    data = boi.Counts.from_counts(counts)
    shapes = [
        [("count", "frequency"), *data.frequencies.items()],
        [("id", "count"), *enumerate(counts, 1)],
        [("id", "site"), *[(i, "north") for i, k in enumerate(counts) for _ in range(k)]],
        [("id", "history"), *[(i, ("1" * k).zfill(9)) for i, k in enumerate(counts)]],
    ]
    for rows in shapes:
        assert read(newline.join(delimiter.join(map(str, row)) for row in rows)) == data


@pytest.mark.filterwarnings("ignore:Left out")
@given(
    st.lists(
        st.sampled_from(
            [*'0123,,;\t "+-.#\n\n\n', "id", "count", "f1", "f2", "freq", "total", "NA"]
        ),
        max_size=30,
    )
)
def test_any_text_is_read_or_refused(pieces):
    try:
        data = read("".join(pieces))
    except boi.InputError as error:
        assert str(error)
    else:
        assert f"{data.n:,} unit" in data.source


def test_a_table_beside_an_unexplained_column_is_among_the_readings_offered():
    text = "a,b,c\n1,40,7\n2,12,3\n3,5,9\n"
    with pytest.raises(boi.InputError, match="--count a --frequency b"):
        boi.read_counts(io.StringIO(text))
    table = boi.read_counts(io.StringIO(text), count="a", frequency="b")
    assert table.frequencies == {1: 40, 2: 12, 3: 5}
