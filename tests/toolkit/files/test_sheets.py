"""Headers, merged cells, partitions and the names of months."""

import openpyxl
import pandas as pd
import pytest

import copulalib as cl
from copulalib.toolkit.files.dates import holds_dates, parse_time

BODY = "2024-01-01,1,2,3,4\n2024-01-02,5,6,7,8\n2024-01-03,9,1,2,3\n"
NAMES = ["date", "N gas", "N oil", "S gas", "S oil"]


def read(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return cl.read_table(tmp_path / "table.csv")


def sheet(tmp_path, rows, merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged.split():
        book.active.merge_cells(cells)
    book.save(tmp_path / "table.xlsx")
    return cl.read_table(tmp_path / "table.xlsx")


@pytest.mark.parametrize(
    "header",
    [
        ",N,,S,\ndate,gas,oil,gas,oil",
        "date,N,,S,\n,gas,oil,gas,oil",
        "date,N,N,S,S\n,gas,oil,gas,oil",
        "date,N,N,S,S\ndate,gas,oil,gas,oil",
        "Use by region\n\nregion,N,N,S,S\ndate,gas,oil,gas,oil",
    ],
)
def test_two_header_rows_name_the_columns_together(tmp_path, header):
    frame = read(tmp_path, f"{header}\n{BODY}")
    assert list(frame) == NAMES and frame["S gas"].tolist() == [3, 7, 2]


def test_a_lower_header_row_may_hold_quantile_levels(tmp_path):
    frame = read(tmp_path, f"date,u,u,v,v\n,0.1,0.9,0.1,0.9\n{BODY}")
    assert list(frame) == ["date", "u 0.1", "u 0.9", "v 0.1", "v 0.9"] and len(frame) == 3


def test_a_title_or_a_row_of_data_is_no_second_header(tmp_path):
    assert list(read(tmp_path, f"Use,2024\ndate,a,b,c,d\n{BODY}")) == ["date", *"abcd"]
    for text in (f"Use\ndate,a,b,a,b\n{BODY}", "t,a,a\n1,2,3\n2,4,5\n"):
        with pytest.raises(cl.CopulalibError, match="two columns named 'a'"):
            read(tmp_path, text)


def test_merged_labels_fill_their_rows_and_a_merged_amount_counts_once(tmp_path):
    header = [["Report"], ["shop", "t", "N", None], [None, None, "gas", "oil"]]
    rows = [[shop, t, t + 10, 5] for shop in (7, 8) for t in range(4)]
    frame = sheet(tmp_path, header + rows, "A1:D1 A2:A3 B2:B3 C2:D2 A4:A7 A8:A11 D4:D5")
    assert list(frame) == ["shop", "t", "gas", "oil"]
    assert frame["shop"].tolist() == [7] * 4 + [8] * 4 and frame["oil"].sum() == 35


@pytest.mark.parametrize(
    ("header", "cell"), [("M", "May 20{:02}"), ("step", "step {}"), ("Q", "Q1 20{:02}")]
)
def test_a_time_may_begin_like_its_header_and_a_repeated_header_is_dropped(tmp_path, header, cell):
    rows = [f"{cell.format(i)},{i}" for i in range(1, 9)]
    lines = [f"{header},y", *rows[:4], f"{header},y", *rows[4:]]
    assert read(tmp_path, "\n".join(lines))["y"].tolist() == list(range(1, 9))


def test_a_folder_of_partitions_is_one_table(tmp_path):
    table = pd.DataFrame(
        {"shop": ["007", "007", "8"], "year": [2023, 2024, 2024], "y": [1, 2, 3.5]}
    )
    table.to_parquet(tmp_path / "sales", partition_cols=["shop", "year"])
    (tmp_path / "sales" / "_SUCCESS").touch()
    first = next((tmp_path / "sales").glob("shop=007/year=2023/*"))
    pd.DataFrame({"y": [1]}).to_parquet(first)
    assert cl.read_table(tmp_path / "sales")[list(table)].values.tolist() == table.values.tolist()
    (tmp_path / "sales" / "notes.txt").write_text("not a part")
    (tmp_path / "empty").mkdir()
    for name in ("sales", "empty"):
        with pytest.raises(cl.CopulalibError, match="name a file"):
            cl.read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("déc. 2023", "2023-12-01"),
        ("1er août 2024", "2024-08-01"),
        ("juil-24", "2024-07-01"),
        ("15. März 2024", "2024-03-15"),
        ("Mrz 24", "2024-03-01"),
        ("3 de enero de 2024", "2024-01-03"),
        ("2024 OTTOBRE", "2024-10-01"),
        ("07-mei-2024", "2024-05-07"),
        ("5 października 2024", "2024-10-05"),
        ("marraskuu 2024", "2024-11-01"),
        ("fevereiro/2024", "2024-02-01"),
        ("2 okt. 2024 13:30", "2024-10-02 13:30"),
        ("Sept. 5, 2024", "2024-09-05"),
    ],
)
def test_months_are_read_in_european_languages(text, date):
    assert parse_time(text, True) == pd.Timestamp(date)


def test_month_names_may_be_a_column_or_the_headers():
    names = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
    wide = pd.DataFrame([range(12), range(12, 24)], columns=names.split()).assign(Jahr=[2022, 2023])
    for table in (wide, wide.melt("Jahr", var_name="Monat", value_name="y")):
        assert cl.forecast(table, 1, backbone="var")["timestamp"][0] == pd.Timestamp("2024-01-01")


def test_product_codes_are_not_months():
    assert not holds_dates(pd.Series(["SET-01", "SET-02"]))
    assert holds_dates(pd.Series(["set-24", "ott-24"]))
