"""Python objects and the files saved from them are read by the same rules."""

import datetime
import gzip
import pickle
import random
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
import xlsxwriter

import walras

LONG = pd.DataFrame(
    {"user": [11, 11, 12, 12, 13], "item": [7, 8, 7, 9, 9], "rating": [4, 1, 2, 5, 3]}
)
PRICES = {7: Fraction(4, 5), 8: Fraction(1, 5), 9: 2}
WIDE = LONG.pivot(index="user", columns="item", values="rating")
WORDS = ["ann", "bob", "cy", "dee", "tea", "rye", "oats", "figs"]
AWKWARD = [*WORDS, "total", "buyer", "key", "book", "consumer", "7", "a|b", "x;y"]


def prices(source, *more, **options):
    found = walras.fisher(source, *more, exact=True, **options).prices
    return dict(found.items())


def outcome(source):
    """The prices by name and each buyer's utility, or nothing if the table is refused."""
    try:
        result = walras.fisher(source, exact=True)
    except walras.InputError:
        return None
    utilities = result.utilities
    utilities = utilities if isinstance(utilities, np.ndarray) else dict(utilities).values()
    return {str(good): price for good, price in result.prices.items()}, sorted(utilities)


def random_case(seed):
    """A market as nested dicts, and as a frame in one of the usual layouts."""
    rng = random.Random(seed)

    def names(count):
        dates = [f"2024-01-{day:02}" for day in range(1, count + 1)]
        choices = [rng.sample(WORDS, count), rng.sample(AWKWARD, count), dates]
        return rng.choice([*choices, list(range(101, 101 + count))])

    goods = names(rng.randint(2, 5))
    market = {
        buyer: {good: rng.randint(1, 99) / rng.choice([1, 4]) for good in goods}
        for buyer in names(rng.randint(3, 6))
    }
    wide = pd.DataFrame.from_dict(market, orient="index")
    long = wide.stack().rename_axis(["buyer", "good"]).rename("value").reset_index()
    frames = [
        wide,
        wide.rename_axis("name"),
        wide.rename_axis("student_id").reset_index(),
        pd.concat([wide, wide.sum().to_frame("Grand Total").T]),
        long,
        long.sample(frac=1, random_state=seed),
        long.set_axis(["User", "Movie", "Rating"], axis=1).assign(timestamp=1_700_000_000),
    ]
    return market, frames[seed % len(frames)]


def test_a_frame_and_the_files_saved_from_it_give_the_same_market(tmp_path):
    writers = {
        "csv": lambda frame, path: frame.to_csv(path),
        "xlsx": lambda frame, path: frame.to_excel(path),
        "split": lambda frame, path: frame.to_json(path, orient="split"),
        "parquet": lambda frame, path: frame.rename(columns=str, index=str).to_parquet(path),
    }
    read = []
    for seed in range(70):
        market, frame = random_case(seed)
        expected = outcome(market)
        assert outcome(frame) in (expected, None), frame
        for name, write in writers.items():
            write(frame, tmp_path / name)
            read.append(outcome(tmp_path / name))
            assert read[-1] in (outcome(frame), None), (name, frame)
    assert read.count(None) < len(read) / 10


@pytest.mark.parametrize(
    "source",
    [
        LONG,
        LONG.set_index("user"),
        LONG.set_index(["user", "item"]),
        LONG.convert_dtypes(),
        LONG.astype({"item": "category"}),
        LONG.to_dict(),
        LONG.to_dict("list"),
        LONG.to_dict("index"),
        LONG.to_dict("records"),
        WIDE,
        WIDE.reset_index(),
        WIDE.to_dict("index"),
        [row.dropna() for _, row in WIDE.iterrows()],
        pl.DataFrame(LONG.to_dict("list")),
        pa.table(LONG.to_dict("list")),
        walras.table(LONG.to_numpy(), layout="long"),
        walras.table(WIDE.T, transpose=True),
        walras.table(WIDE.fillna(-1).to_dict("index"), negative="drop"),
    ],
)
def test_objects_keep_their_labels(source):
    assert prices(source) == PRICES


@pytest.mark.parametrize(
    "write",
    [
        *(
            lambda path, orient=orient: LONG.to_json(path, orient=orient)
            for orient in ["columns", "index", "records", "split", "table"]
        ),
        *(
            lambda path, codec=codec: LONG.to_parquet(path, compression=codec)
            for codec in [None, "snappy", "gzip", "zstd"]
        ),
        lambda path: LONG.to_parquet(path, data_page_version="2.0", row_group_size=2),
        lambda path: pl.DataFrame(LONG.to_dict("list")).write_parquet(path),
        lambda path: WIDE.rename(columns=str).to_parquet(path),
        lambda path: LONG.to_json(path, orient="records", lines=True, compression="gzip"),
        lambda path: LONG.set_index(["user", "item"]).to_excel(path, engine="openpyxl"),
        lambda path: np.savetxt(path, LONG, header="user item rating"),
    ],
)
def test_files_of_other_programs(write, tmp_path):
    write(tmp_path / "table.xlsx")
    assert prices(tmp_path / "table.xlsx") == {str(good): it for good, it in PRICES.items()}


def test_values_alone_are_a_matrix_whatever_marks_their_gaps():
    columns = {"tea": [3, None], "rye": [1, 1]}
    masked = np.ma.masked_equal([[3, 1], [9, 1]], 9)
    formats = ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]
    sparse = [scipy.sparse.coo_array(masked.filled(0)).asformat(it) for it in formats]
    for source in [pl.DataFrame(columns), pa.table(columns), masked, list(masked), *sparse]:
        assert list(walras.fisher(source).prices) == [1, 1]


def test_budgets_come_from_a_column_and_may_name_more_buyers():
    bids = LONG.assign(budget=[2, None, 1, 1, 3])
    budgets = walras.table(bids, columns=["user", "budget"])
    assert walras.fisher(bids, budgets).budgets.to_dict() == {11: 2, 12: 1, 13: 3}
    result = walras.fisher(LONG, dict.fromkeys([11, 12, 13, 14], 1), dict.fromkeys([6, 7, 8, 9], 1))
    assert result.prices[6] == 0
    assert "buyers with a budget but no values: 14" in result.warnings
    with pytest.raises(walras.UnknownKeyError, match="no buyer 14$"):
        walras.fisher(LONG, dict.fromkeys([11, 12, 14], 1))


def test_an_unclear_frame_names_the_keyword_that_settles_it():
    frame = LONG.set_axis(["a", "b", "c"], axis=1)
    with pytest.raises(walras.InputError, match='layout = "long"'):
        walras.fisher(frame)
    assert prices(frame, layout="long") == prices(frame, columns=[1, 2, 3]) == PRICES
    assert list(prices(frame, layout="wide", row_names=False)) == ["a", "b", "c"]
    with pytest.raises(walras.InputError, match="`sheet` does not apply"):
        walras.fisher(LONG, sheet=1)
    with pytest.raises(walras.DuplicateKeyError):
        walras.fisher(WIDE.set_axis(["ann", "ann", "bob"]))


def sheet(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_times_and_decimals_in_a_workbook_are_names(tmp_path):
    slots = [datetime.datetime(2025, 3, 3, hour) for hour in (0, 9, 14)]
    for names, expected in [
        (slots, ["2025-03-03", "2025-03-03 09:00:00", "2025-03-03 14:00:00"]),
        ([slot.time() for slot in slots], ["00:00:00", "09:00:00", "14:00:00"]),
        ([0.5, 1.5, 2], ["0.5", "1.5", "2"]),
    ]:
        rows = [["buyer", *names], ["ann", 3, 1, 1], ["bob", 1, 2, 1]]
        assert list(prices(sheet(tmp_path / "book.xlsx", rows))) == expected


def test_a_formula_that_was_never_calculated_is_refused_where_it_counts(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet()
        for place, row in enumerate([["buyer", "tea", "rye"], ["ann", "=1+2", 1], ["bob", 1, 2]]):
            page.write_row(place, 0, row)
    with pytest.raises(walras.InputError, match="never calculated"):
        walras.fisher(path)
    with pytest.raises(walras.InputError, match="never calculated"):
        walras.fisher(sheet(path, [["buyer", "tea"], ['="ann"', 1], ["bob", 2]]))
    rows = [["buyer", "tea"], ["ann", 1], ["bob", 2], ["Total", "=B2+B3"]]
    assert walras.fisher(sheet(path, rows)).buyers == ["ann", "bob"]


def test_a_far_cell_is_outside_the_table(tmp_path):
    book = openpyxl.load_workbook(sheet(tmp_path / "book.xlsx", [["buyer", "tea"], ["ann", 1]]))
    book.active["XFD1048576"] = 5
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(walras.InputError, match="line 1048576|ambiguous"):
        walras.fisher(tmp_path / "book.xlsx")


def write_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("table.csv", LONG.to_csv())


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda path: LONG.to_stata(path), "Stata"),
        (lambda path: LONG.to_stata(path, version=118), "Stata"),
        (lambda path: path.write_bytes(pickle.dumps(LONG)), "pickle"),
        (lambda path: LONG.to_feather(path), "Feather"),
        (write_zip, "zip archive"),
        (lambda path: path.write_bytes(random.Random(0).randbytes(999)), "binary"),
        (lambda path: path.write_bytes(gzip.compress(bytes(70 << 20), 1)), "limit"),
        (lambda path: pq.write_table(pa.table({"a": pa.nulls(17_000_000)}), path), "limit"),
    ],
)
def test_a_file_that_is_not_read_is_named_and_not_shown(write, words, tmp_path):
    write(tmp_path / "table")
    with pytest.raises(walras.InputError, match=words) as refusal:
        walras.solve(tmp_path / "table")
    assert " | " not in str(refusal.value)


def test_damaged_binary_files_are_read_or_refused(tmp_path):
    path = tmp_path / "table.xlsx"
    frame = LONG.assign(note="x", time=pd.Timestamp(2024, 1, 1))
    frame.to_parquet(path, compression=None)
    whole = path.read_bytes()
    rng = random.Random(0)
    refused = 0
    for _ in range(500):
        damaged = bytearray(whole)
        damaged[rng.randrange(len(whole) // 3)] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        path.write_bytes(damaged)
        refused += outcome(path) is None
    assert 0 < refused < 500
