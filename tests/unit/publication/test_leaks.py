"""Nothing that leaves the building gives a person away, or destroys what it was made from."""

import itertools
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi._utils import files
from bayes_oi.caveats import CAVEATS
from bayes_oi.results.suppression import Cross, blank_rows
from tests.oracles.disclosure import unprotected
from tests.tools import run

NAMES = ["sex", "age", "region"]
CELLS = list(itertools.product("FM", "abc", "xyz"))


def with_margins(cells):
    return {row for cell in cells for row in itertools.product(*((own, None) for own in cell))}


def blanks(seen, min_seen):
    cross = Cross(NAMES, None, list(map(list, seen)), list(seen.values()))
    return {tuple(map(row.get, NAMES)) for row in blank_rows(cross, min_seen)}


@settings(max_examples=30)
@given(st.lists(st.sampled_from([0, 0, 1, 1, 2, 4, 5, 6, 9, 40]), min_size=18, max_size=18))
def test_each_small_row_could_hold_the_limit_and_a_higher_limit_only_adds_blanks(units):
    seen = {("F", "d", "x"): 7} | {cell: n for cell, n in zip(CELLS, units, strict=True) if n}
    rows = with_margins(seen)
    each = {limit: blanks(seen, limit) for limit in (3, 5, 7, 12)}
    for limit, blank in each.items():
        assert unprotected(seen, rows - blank, rows, limit) == []
    assert each[3] <= each[5] <= each[7] <= each[12]


def test_the_audit_finds_a_cell_that_only_its_own_blank_protects():
    seen = dict.fromkeys(CELLS, 9) | {CELLS[0]: 2}
    assert unprotected(seen, with_margins(seen) - {CELLS[0]}, CELLS, 5) == [CELLS[0]]


def audit(result, keys):
    """Every call that can be made on one result, taken together."""
    tables = []
    for size in range(len(keys) + 1):
        for by in map(list, itertools.combinations(keys, size)):
            tables.append(boi.publish(result, by=by).table)
            tables.append(result.population(by=by).for_publication())
    shown = pd.concat(tables).dropna(subset="seen")[["year", *keys]].fillna("all")
    cells = result.population(by=keys).seen
    for year, own in shown.drop_duplicates().groupby("year"):
        seen = {label[1:]: units for label, units in cells.items() if label[0] == year}
        rows = {tuple(None if v == "all" else v for v in row) for row in own[keys].to_numpy()}
        assert unprotected(seen, rows, with_margins(seen), 5) == []
    return sum(0 < units < 5 for units in cells.values())


@pytest.mark.slow
def test_all_calls_on_the_centres_fit_are_safe_together(shared_data):
    visits = boi.read_captures(shared_data.parent / "cases/centre/register.csv.gz")
    trend = boi.estimate_groups(visits, per="year", formula="~ sex + age + (1|region)", seed=1)
    assert audit(trend, NAMES) == 26


PLANTED = ["Quillfeather", "Zebulon", "1923-04-05", "1923", "1967-01-07", "hepatitis"]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A placeholder, a mistyped date, names, births and diagnoses; and an isle with 3 people."""
    folder = tmp_path_factory.mktemp("office")
    rng = np.random.default_rng(41)
    people = pd.DataFrame(
        {"sex": rng.choice(["F", "M"], 600), "region": rng.choice(list("EW"), 600)}
    )
    people = people.assign(id=people.index.map("P{}".format), born="1967-01-07", nurse="Zebulon")
    people.loc[:2, "region"] = "Isle"
    people.loc[3, "id"] = "Quillfeather"
    who = np.concatenate([rng.integers(4, 600, size=1500), [0, 0, 0, 1, 2], [3] * 90])
    dates = np.datetime64("2021") + rng.integers(730, size=len(who)).astype("m8[D]")
    dates[0] = "1923-04-05"
    frame = people.iloc[who].assign(date=dates, diagnosis="hepatitis")
    frame.to_csv(folder / "register.csv", index=False)
    flags = "--id id --per year --by sex,region --model equal --periods 3 --draws 300 --seed 1"
    more = ["--save", folder / "saved.nc", "--report", folder / "report.html"]
    run("fit", folder / "register.csv", *flags.split(), *more)
    return folder


def test_no_text_from_the_records_reaches_any_output_or_the_saved_file(office):
    heard = boi.read_captures(office / "register.csv", "id").warnings
    assert all(word in str(heard) for word in ("Quillfeather", "1923-04-05"))
    outs = [word for end in ("xlsx", "html", "csv") for word in ("--out", office / f"out.{end}")]
    texts = [run("publish", office / "saved.nc", *outs).output.encode()]
    texts += [(office / name).read_bytes() for name in ("out.html", "out.csv", "saved.nc")]
    texts += [own for own in (office / "report.html").read_bytes().split(b'"') if len(own) < 5000]
    with zipfile.ZipFile(office / "out.xlsx") as book:
        texts += map(book.read, book.namelist())
    # Four digits may occur by chance among a saved file's draws and checksums.
    words = [word.encode() for word in PLANTED]
    assert [
        w for w in words for text in texts if w in text and (w, text) != (b"1923", texts[3])
    ] == []
    table = pd.read_csv(office / "out.csv")
    isle = table.query("region == 'Isle' and seen != 0")
    assert isle["seen"].isna().all() and "all" in set(isle["sex"]) and len(set(isle["sex"])) > 1
    assert (office / "saved.nc").stat().st_mode & 0o077 == 0
    assert audit(boi.load(office / "saved.nc"), ["sex", "region"]) > 0


def test_a_regression_saves_only_the_columns_that_it_used(tmp_path):
    frame = pd.DataFrame({"count": [1, 1, 2, 3] * 10, "sex": [*"FFMMF"] * 8})
    frame["name"] = [f"Quillfeather {number // 2}" for number in range(40)]
    boi.fit_regression("count ~ sex", frame, "poi", draws=20).save(tmp_path / "fit.nc")
    assert b"Quillfeather" not in (tmp_path / "fit.nc").read_bytes()
    assert list(boi.load(tmp_path / "fit.nc").design.factors) == ["sex"]


def test_no_source_and_no_read_only_file_is_replaced(office, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    moved = shutil.copy(office / "register.csv", tmp_path / "w.csv")
    (tmp_path / "locked.csv").write_text("kept")
    (tmp_path / "locked.csv").chmod(0o444)
    (tmp_path / "residents.csv").write_text("residents\n90000\n")
    before = {path: path.read_bytes() for path in [*tmp_path.iterdir(), office / "register.csv"]}
    for path in (office / "register.csv", moved, tmp_path / "locked.csv"):
        files.SOURCES.clear()  # As in a new process
        assert "Cannot write" in run("publish", office / "saved.nc", "--out", path, code=2).stderr
    assert "Cannot write" in run("fit", moved, "--id", "id", "--save=~/w.csv", code=2).stderr
    made = boi.publish(boi.load(office / "saved.nc"), by=[], residents=tmp_path / "residents.csv")
    with pytest.raises(boi.InputError, match="read as data"):
        made.write(tmp_path / "residents.csv")
    assert all(path.read_bytes() == content for path, content in before.items())


def test_every_code_of_the_manual_has_a_fixed_sentence():
    from tests.test_project import PAGES

    table = PAGES["choosing-a-model.md"].partition("## Act on the warnings")[2].partition("##")[0]
    listed = {line.split("`")[1] for line in table.splitlines() if line.startswith("| `")}
    assert len(listed) > 10 and listed <= set(CAVEATS)
