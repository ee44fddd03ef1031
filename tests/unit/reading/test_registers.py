"""Registers as they are: codes, labels, marks, and columns that could change the counts."""

import io
import re
import shlex
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import bayes_oi as boi
from bayes_oi.reading.formats import opening
from tests.simulated.files import MARKS, SPELLINGS, TRUE, verdicts, written
from tests.tools import FIXTURES, as_json, words
from tests.unit.reading.test_cases import suggestions

CASES = FIXTURES / "cases"
RNG = np.random.default_rng(20)


def read(text, **options):
    return boi.read_counts(io.StringIO(text), **options)


@pytest.mark.slow
def test_random_files_are_mostly_read_and_never_misread_in_silence():
    found = Counter(verdicts(400))
    assert found["silently wrong"] == 0
    # A reader that refused everything would pass that. Most of these files are ambiguous, and
    # release 0.3 read 41% of them rightly; this is four standard errors fewer.
    assert found["right"] >= 125


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("shape", ["lists", "lists with ids", "summed"])
def test_lists_in_any_spelling_need_no_option(shape, spelling):
    data = read(written(shape, ["gp", "K", "arrests", "police"], *spelling).to_csv(index=False))
    assert (data.frequencies, data.occasions, data.warnings) == (TRUE, 4, [])


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("shape", "names"),
    [
        ("long form", ["detect"]),
        ("long form", ["result"]),
        ("lists with plots", ["gp", "hospital", "police", "shelter"]),
        ("lists", ["gp", "hospital", "police", "treatment"]),
    ],
)
def test_a_column_that_could_matter_is_named_with_a_mend_that_works(shape, names, spelling):
    text = written(shape, [*names, "b", "c", "d"][:4], *spelling).to_csv(index=False)
    with pytest.raises(boi.InputError, match=names[-1]) as refusal:
        read(text)
    offered = [
        options for _, options in suggestions(refusal.value) if options.get("layout") != "columns"
    ]
    assert TRUE in [read(text, **options).frequencies for options in offered]


@pytest.mark.parametrize("header", [True, False])
def test_rows_of_marks_are_no_titles(header):
    frame = written("lists", ["hospital", "shelter", "gp", "x"], "", "x").assign(sex="M")
    frame.insert(0, "remark", np.resize(["", "", "", "", "", "moved away"], len(frame)))
    # The fullest rows come first, so that they are unlike the usual row, as titles are.
    frame = frame.iloc[np.argsort((MARKS.sum(axis=1) < 3) | (frame["remark"] != ""), kind="stable")]
    data = read(frame.to_csv(index=False, header=header))
    assert data.frequencies == TRUE and "title" not in data.source


@pytest.mark.parametrize("above", ["", "Trapping survey,,,,\n"])
@pytest.mark.parametrize("below", ["", "Total,3,2,2,3\n"])
def test_years_over_months_between_a_title_and_a_total(above, below):
    header = ",2021,,2022,\nanimal,4,5,4,5\n"
    rows = "T1,1,0,0,0\nT2,1,1,0,1\nT3,0,0,1,1\nT4,0,1,0,0\nT5,1,0,1,0\nT6,0,0,0,1\n"
    assert read(above + header + rows + below).frequencies == {1: 3, 2: 2, 3: 1}


@pytest.mark.parametrize("spelling", [("No", "Yes"), ("", "x")])
def test_a_trait_of_recaptured_units_is_not_taken_for_a_list_in_silence(spelling):
    lists = ["gp", "hospital", "police", "shelter"]
    frame = written("summed", lists, *spelling)
    recaptured = (frame[lists] == spelling[1]).sum(axis=1) > 1
    text = frame.assign(employed=np.where(recaptured, "Yes", "No")).to_csv(index=False)
    (warning,) = [warning for warning in read(text).warnings if warning.code == "reading"]
    assert "'employed'" in warning.message and f"count={lists}" in warning.message
    assert read(text, count=lists).frequencies == TRUE


@pytest.mark.parametrize("names", [("patient", "count"), ("id", "n"), ("patient id", "F")])
def test_a_table_headed_as_units_is_warned_of_with_both_mends(names, tmp_path):
    path = tmp_path / "table.csv"
    written("table", [*names, "c", "d"], "", "").to_csv(path, index=False)
    (warning,) = boi.read_counts(path).warnings
    mends = re.findall(r"add (--.*?) \((.*?)\)\.", warning.message)
    for (flags, options), n in zip(mends, [len(MARKS), len(TRUE)], strict=True):
        data = boi.read_counts(path, **eval(f"dict({options})"))
        assert (data.n, data.warnings) == (n, [])
        assert as_json("classical", path, "--models", "poi", *shlex.split(flags))["n"] == n


def test_a_row_with_n_and_f_is_no_header_though_only_one_recurs():
    rows = ["1,114,60,1,,M,Rye", "2,97,56,1,,M,N", "3,56,40,0,moved away,F,N", "4,22,31,1,,M,Ely"]
    text = "\n".join(["patient,source,age,male,remark,sex,town", *rows])
    with pytest.raises(boi.InputError, match="column 'patient'"):
        read(text)
    assert read(text, count=1, frequency=2).frequencies == {1: 114, 2: 97, 3: 56, 4: 22}


def test_answers_beside_a_count_are_no_lists():
    frame = written("units", ["count", "b", "c", "d"], "", "").drop(columns="id")
    frame = frame.assign(married=RNG.choice(["Yes", "No"], len(frame)), employed="No")
    data = read(frame.to_csv(index=False))
    assert data.frequencies == TRUE and "columns left out: 'married', 'employed'" in data.source


@pytest.mark.parametrize(
    ("file", "right"),
    [
        ("count_999.csv", {1: 120, 2: 107, 3: 56, 4: 15, 5: 1, 6: 1}),
        ("placeholder_id.csv", {1: 80, 2: 37, 3: 18, 4: 12, 5: 5, 6: 1, 8: 1}),
        ("units_in_columns.csv", {1: 5, 2: 6, 3: 4, 4: 4, 5: 2, 6: 2, 10: 1}),
    ],
)
def test_the_mend_in_a_warning_works_in_both_interfaces(file, right):
    (warning,) = boi.read_counts(CASES / file).warnings
    flags, options = re.search(
        r"add (--.*?) \((?:in Python: )?(.*?)\)[.;]", warning.message
    ).groups()
    data = boi.read_counts(CASES / file, **eval(f"dict({options})"))
    assert (data.frequencies, data.warnings) == (right, [])
    shown = as_json("classical", CASES / file, "--models", "poi", *shlex.split(flags))
    assert (shown["n"], shown["warnings"]) == (data.n, [])


@pytest.mark.parametrize("placeholder", ["new_whale", "0", "99999"])
def test_a_placeholder_is_named(placeholder):
    ids = [*np.repeat(np.arange(1, len(MARKS) + 1), MARKS.sum(axis=1)), *[placeholder] * 25]
    assert f"--missing {placeholder} " in str(boi.read_counts(pd.DataFrame({"id": ids})).warnings)


def test_long_tails_seldom_warn():
    rng, warned = np.random.default_rng(1), 0
    for _ in range(60):
        counts = rng.poisson(rng.lognormal(1, 1.8, 300))
        counts = counts[counts > 0]
        for frame in ({"count": counts}, {"id": np.repeat(np.arange(len(counts)), counts) + 1}):
            warned += bool(boi.read_counts(pd.DataFrame(frame)).warnings)
    assert warned <= 3  # At a rate of 0.3%, more has a chance below 0.001.


def test_other_oddities():
    assert "same count" in str(read("id\n" + "a\nb\nc\nd\ne\n" * 3).warnings)
    assert "'A-12' and 'A12'" in str(read("id\nA-12\nA12\nB3\nB3\n").warnings)
    assert read("id\n1-12\n11-2\n3-1\n3-1\n").warnings == []
    table = read("count,frequency\n1,90\n2,30\n3,8\n98,3\n99,5\n")
    assert len(table.warnings) == 2
    assert read("id,count\n999,2\n2,999\n3,1\n", missing=999).frequencies == {1: 1, 2: 1}


def test_a_warning_from_reading_reaches_the_result_the_report_and_the_file(tmp_path):
    data, options = boi.read_counts(CASES / "count_999.csv"), {"draws": 50, "seed": 1}
    (warning,) = data.warnings
    frame = boi.read_units(CASES / "count_999.csv")
    for result in (
        boi.fit(data.pool_tail(5), "geo", **options),
        boi.compare(data, ["geo"], **options),
        boi.fit_regression("count ~ 1", frame, "geo", **options),
        boi.compare({"a": data}, ["geo"], **options),
    ):
        result.save(tmp_path / "result.nc")
        assert warning.public() in boi.load(tmp_path / "result.nc").warnings
        assert words(result).count("--missing 999") == 1
    boi.write_report(boi.compare(data, ["geo"], **options), tmp_path / "report.html")
    assert warning.public().message in (tmp_path / "report.html").read_text("utf-8")
    assert "--missing 999" in words(boi.classical.chao(data))


@pytest.mark.parametrize("kind", ["dta", "sav", "por"])
def test_values_and_labels_are_kept_apart(kind, tmp_path):
    import pyreadstat

    frame = pd.DataFrame(
        {"ID": [1, 2, 3, 4, 5], "VISITS": [1, 2, 4, 9, 1], "AREA": [1, 2, 3, 1, 1]}
    )
    labels = {
        "ID": {1: "Jones", 2: "Jones"},
        "VISITS": {1: "low", 2: "low", 4: "4 or more", 9: "Don't know"},
        "AREA": {1: "north", 2: "south", 3: "south"},
    }
    path = tmp_path / f"units.{kind}"
    if kind == "por":  # Its writer keeps no labels.
        pyreadstat.write_por(frame, path)
        assert boi.read_counts(path).frequencies == {1: 2, 2: 1, 4: 1, 9: 1}
        return
    getattr(pyreadstat, f"write_{kind}")(frame, path, variable_value_labels=labels)
    with pytest.raises(boi.InputError, match=r"missing count.*--missing unknown"):
        boi.read_counts(path)
    for code in ("unknown", 9, "Don't know"):
        units = boi.read_units(path, missing=code)
        assert units["count"].tolist() == ["1", "2", "4+", "1"]
        assert units["AREA"].tolist() == ["north", "south", "south", "north"]
    assert list(boi.read_groups(path, by="AREA", missing=9)) == ["north", "south"]


def test_masks_and_narrow_floats():
    import polars

    ids = np.ma.masked_equal([5, 5, 6, -9, -9, -9], -9)
    assert boi.read_counts(ids, id=1, header=False).frequencies == {1: 1, 2: 1}
    narrow = {"id": np.array([2**24 + 2, 2**24 + 2, 2**25], np.float32)}
    for frame in (pd.DataFrame(narrow), polars.DataFrame(narrow)):
        assert "rounded" in str(boi.read_counts(frame).warnings)


def test_a_merged_count_is_counted_once(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [("id", "count"), ("a", 3), (None, None), (None, None), ("b", 1), ("c", 1)]:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.active.merge_cells("B2:B4")
    book.save(tmp_path / "units.xlsx")
    assert boi.read_counts(tmp_path / "units.xlsx", id=1, count=2).frequencies == {1: 2, 3: 1}
    book.active.merge_cells("B5:B6")
    book.save(tmp_path / "units.xlsx")
    with pytest.raises(boi.InputError, match=r"row 6.*merged with the cell above"):
        boi.read_counts(tmp_path / "units.xlsx", id=1, count=2)


def test_a_parquet_file_is_refused_from_its_metadata(tmp_path, monkeypatch):
    import pyarrow.parquet

    path = tmp_path / "runs.parquet"
    block = pyarrow.table({f"c{i}": np.zeros(10**6, np.int64) for i in range(8)})
    with pyarrow.parquet.ParquetWriter(path, block.schema) as writer:
        for _ in range(opening.MAX_BYTES // block.nbytes + 1):
            writer.write_table(block)
    monkeypatch.setattr(pyarrow.parquet, "read_table", pytest.fail)
    with pytest.raises(boi.InputError, match="unpacked, is above the limit"):
        boi.read_counts(path)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1,794 0,08 2", [1.794, 0.08, 2]),
        ("1,794 950 12,500", [1794, 950, 12500]),
        ("1.794 0,08 2", [1794, 0.08, 2]),
        ("1,794 0.5 2", [1794, 0.5, 2]),
        ("1,794 3 2", None),
    ],
)
def test_one_decimal_mark_holds_for_a_column(cells, expected):
    text = "count\tdose\n" + "".join(
        f"{i}\t{x}\n" for i, x in zip((1, 1, 2), cells.split(), strict=True)
    )
    frame = boi.read_units(io.StringIO(text))
    if expected is None:
        assert "decimals or thousands" in frame.attrs["unusable"]["dose"]
    else:
        assert frame["dose"].tolist() == expected


def test_a_caret_is_a_power_and_a_level_may_be_called_missing():
    frame = pd.DataFrame({"count": MARKS.sum(axis=1), "age": RNG.integers(18, 70, len(MARKS))})
    frame["job"] = RNG.choice(np.array(["missing", "clerk", None]), len(frame))
    caret, stars = (
        boi.classical.mle_regression(f"count ~ age + I(age{power}2)", frame, "poi")
        for power in ("^", "**")
    )
    assert caret.N == stars.N
    seen = caret.population(by="job").table["seen"]
    assert len(seen) == 3 and seen.sum() == len(frame)
