"""Files as other programs write them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import walras

FRAME = pd.DataFrame(
    [[6, 3.5, 0], [1, 0, 1250.125], [0.1, 0.25, 2]],
    ["Genève", "Cádiz", "Oslo"],
    ["thé", "rye", "oats"],
)
LONG = FRAME.rename_axis("buyer").melt(ignore_index=False, var_name="good").reset_index()
PRICES = walras.fisher(FRAME, exact=True).prices.to_dict()


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("wide.xlsx", FRAME.to_excel),
        ("offset.xlsx", lambda path: FRAME.to_excel(path, startrow=3, startcol=2)),
        ("blanks.xlsx", FRAME.replace(0, np.nan).to_excel),
        ("long.xlsx", LONG.to_excel),
        ("wide.csv", FRAME.to_csv),
        ("indexed.csv", FRAME.reset_index().to_csv),
        ("long.csv", LONG.to_csv),
        ("europe.csv", lambda path: FRAME.to_csv(path, sep=";", decimal=",", encoding="cp1252")),
        ("by-name.json", lambda path: FRAME.to_json(path, orient="index")),
    ],
)
def test_tables_with_names(name, write, tmp_path):
    write(tmp_path / name)
    assert walras.solve(tmp_path / name, exact=True).prices == PRICES


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("rows.npy", np.save),
        ("columns.npy", lambda path, array: np.save(path, np.asfortranarray(array, ">f4"))),
        ("array.mtx", scipy.io.mmwrite),
        ("sparse.mtx", lambda path, array: scipy.io.mmwrite(path, scipy.sparse.coo_array(array))),
        ("plain.txt", lambda path, array: np.savetxt(path, array, "%.10g")),
    ],
)
def test_bare_matrices(name, write, tmp_path):
    write(tmp_path / name, FRAME.to_numpy())
    assert [*walras.solve(tmp_path / name, exact=True).prices.values()] == [*PRICES.values()]


def test_a_workbook_with_two_tables_needs_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.Series(1, FRAME.index, name="budget").to_excel(book, sheet_name="Money")
        FRAME.to_excel(book, sheet_name="Values")
    with pytest.raises(walras.InputError, match="several sheets hold numbers: `Money`, `Values`"):
        walras.solve(tmp_path / "book.xlsx")
    (tmp_path / "market.toml").write_text(
        "model = 'fisher'\n[market]\nutilities = { file = 'book.xlsx', sheet = 'values' }\n"
        "budgets = { file = 'book.xlsx', sheet = 1 }"
    )
    assert walras.solve(tmp_path / "market.toml", exact=True).prices == PRICES


def test_a_formula_with_no_stored_value_is_not_read_as_zero(tmp_path):
    book = openpyxl.Workbook()
    for row in ["buyer", "tea", "rye"], ["north", 1, 2], ["south", "=B2*2", 3], ["east", 1, 1]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(walras.InputError, match="line 3.*never calculated"):
        walras.solve(tmp_path / "book.xlsx")
