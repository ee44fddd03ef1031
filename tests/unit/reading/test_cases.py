"""Files in the forms that users bring, each with its right reading."""

import json
import re
import shlex

import pytest

import bayes_oi as boi
from tests.tools import FIXTURES, as_json, codes, run, words

CASES = json.loads((FIXTURES / "cases/expected.json").read_text("utf-8"))
SAYS = {
    "occasion_summary.csv": r"dates \(occasions\), not units",
    "empty_id_column.csv": "column 'individualID' is empty",
    "otu_table.csv": "several count columns: choose one with --count",
    "error_cell_wide.xlsx": "column 'f4'.*#REF!",
    "error_cell_counts.xlsx": "row 4.*#VALUE!",
    "schnabel_without_dates.csv": "rows are occasions, not units",
}


WARNS = {
    "ids_with_and_without_zeros.csv": r"leading zeros or punctuation, such as '0*(\d+)' and '0*\1'",
    "count_999.csv": "count 999.*--missing 999",
    "placeholder_id.csv": "'unmarked'.*--missing unmarked",
    "units_in_columns.csv": "more occasions.*--layout transposed",
    "one_row_a_charge_N900.csv": "rows repeat an id on the same day.*too low.*--time arrest_date",
    "dependent_lists_N8000.csv": "hospital and registry share.*--histories lists",
    "float32_ids.dta": "may have been rounded",
    "cross_tab_headed_captures.csv": "occurs once.*'captures' may be the size of a cell",
    "two_test_tags.csv": "'3E0.0000000A0[12]' has (920|790) captures",
    "one_mistyped_year.csv": "lies far from the rest",
}
NAMES = {
    "antenna_id_beside_tag_code.csv": "--id 'Tag Code'",
    "record_id_beside_individual_id.csv": "--id individual_id",
    "id_restarts_each_day.xlsx": "--id Placa",
    "header_lost_above_sex_f.csv": "--id 'Ring Number'",
    "numeric_file_number_not_offered.tsv": "--id 'Household File Number'\n",
    "lists_after_witness_count.csv": "--count Church,Court,Press",
}
MENDED = ("marks_restart_each_year.csv", "several_rows_a_case.csv")
QUICK = {"draws": 200, "seed": 1}


def table(given):
    return {int(count.rstrip("+")): units for count, units in given.items()}


def suggestions(error):
    """Each suggested reading, as flags for the command and as options for Python."""
    found = re.findall(r"\n    (--.*)\n.*\(in Python: (?:read_groups with )?(.*)\)", str(error))
    return [(shlex.split(flags), eval(f"dict({options})")) for flags, options in found]


def read(path, **options):
    if "time" in options:
        return boi.read_captures(path, **options).counts()
    return boi.read_counts(path, **options)


def assert_right_or_mended(path, case):
    """The table is right, or what is said names options that make it so."""
    right = table(case["frequencies"])
    try:
        data = boi.read_counts(path)
    except boi.InputError as error:
        said, mends = str(error), [options for _, options in suggestions(error)]
        assert len(mends) <= 3
    else:
        if data.frequencies == right:
            return
        said = " ".join(warning.message for warning in data.warnings)
        mends = [eval(f"dict({text})") for text in re.findall(r"--id .*? \((id=.*?)\)", said)]
    assert re.search(NAMES[case["file"]], said)
    assert right in [boi.read_counts(path, **options).frequencies for options in mends]


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=pytest.mark.slow if "N_each_year" in case else ()) for case in CASES],
    ids=lambda case: case["file"],
)
def test_each_case(case):
    path, options = FIXTURES / "cases" / case["file"], case["options"]
    if "units" in case:
        assert len(boi.read_units(path)) == case["units"]
        assert (
            as_json("fit", path, "--formula", options["formula"], "--draws", 20)["n"]
            == case["units"]
        )
    elif "interval_holds" in case:
        result = boi.estimate(boi.read_captures(path, **options), draws=1000, seed=1)
        _, lower, upper = result.summary().loc["N"]
        assert lower <= case["interval_holds"] <= upper
    elif case["file"] == "three_equal_lists.csv":
        assert "read_captures" in words(boi.estimate(boi.read_counts(path), draws=100, seed=1))
    elif "N_each_year" in case:
        years = boi.estimate_groups(boi.read_captures(path, **options), per="year", **QUICK)
        assert case["or_warning_names"] in codes(years)
    elif case["file"] in MENDED:
        with pytest.warns(boi.FitWarning, match=case["or_warning_names"]):
            (said,) = [w.message for w in read(path, **options).warnings if w.code == "reading"]
        flags, keywords = re.search(r"add (--.*?) \((.*?)\)\. ", said).groups()
        mended = read(path, **options | eval(f"dict({keywords})"))
        assert mended.frequencies == table(case["frequencies"])
        assert "reading" not in codes(mended)
        assert as_json("fit", path, *shlex.split(flags), "--draws", 20)["n"] == mended.n
    elif {"or_an_offer_gives_it", "or_first_offer_gives_it"} & set(case):
        with pytest.raises(boi.InputError) as refusal:
            boi.read_counts(path)
        first = suggestions(refusal.value)[0][1]
        assert boi.read_counts(path, **first).frequencies == table(case["frequencies"])
    elif "warning_names" in case:
        with pytest.warns(boi.FitWarning, match=WARNS[case["file"]]):
            assert read(path, **options).warnings
    elif "or_refusal_or_warning_names" in case:
        assert_right_or_mended(path, case)
    elif "per_year" in case:
        years = boi.read_captures(path, **options).by("year")
        assert {str(year): own.counts().frequencies for year, own in years.items()} == {
            year: table(own) for year, own in case["per_year"].items()
        }
    elif "column" in case:
        assert boi.read_units(path)[list(case["column"])].to_dict("list") == case["column"]
    elif "groups" in case:
        found = boi.read_groups(path, **options)
        assert {name: data.frequencies for name, data in found.items()} == {
            k: table(v) for k, v in case["groups"].items()
        }
    elif case["frequencies"] is None:
        with pytest.raises(boi.InputError, match=SAYS[case["file"]]):
            boi.read_counts(path, **options)
    else:
        try:
            readings = [read(path, **options)]
        except boi.InputError as error:
            assert "or_refusal_names" in case
            readings = [boi.read_counts(path, **options, **more) for _, more in suggestions(error)]
        open_top = case.get("open_top", "+" in "".join(case["frequencies"]))
        expected = (table(case["frequencies"]), open_top)
        assert expected in [(data.frequencies, data.open_top) for data in readings]
        assert "occasions" not in case or readings[0].occasions == case["occasions"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_every_suggestion_works_in_both_interfaces(case):
    path = FIXTURES / "cases" / case["file"]
    try:
        data = boi.read_counts(path)
    except boi.InputError as error:
        for flags, options in suggestions(error):
            read = boi.read_groups if options.get("layout") == "columns" else boi.read_counts
            found = read(path, **options)
            source = next(iter(found.values())).source if isinstance(found, dict) else found.source
            output = run("classical", path, "--models", "poi", *flags, code=None).output
            assert source in " ".join(output.split())
    else:  # What is read without options must be right.
        assert case.get("frequencies", {}) is not None
        is_mended = {"missing", "layout"} & set(case["options"]) and data.warnings
        is_mended = is_mended or ("or_refusal_or_warning_names" in case and data.warnings)
        is_mended = is_mended or (case["file"] in MENDED and data.warnings)
        if "frequencies" in case and not is_mended:
            assert data.frequencies == table(case["frequencies"])


def test_what_the_line_says():
    assert (
        "encoding guessed as windows-1250"
        in boi.read_groups(FIXTURES / "cases/polish_cp1250.csv", by=1)["Gda\u0144sk"].source
    )
    assert (
        "from 3 up are pooled" in boi.read_counts(FIXTURES / "cases/middle_class_pooled.csv").source
    )
    with pytest.raises(boi.InputError, match="read_groups"):
        boi.read_counts(FIXTURES / "cases/years_side_by_side.csv")
