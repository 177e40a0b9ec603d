"""One table as people save it. Every form must read as the clean one does."""

import gzip
import io
from datetime import datetime, time

import duckdb
import openpyxl
import pytest

from app.errors import InvalidInput, TooLarge
from app.readers.report import Report
from app.readers.tables import TableOptions, read_table, sniff, utf8_copy, write_csv

COLUMNS = ["link_id", "name", "mean_s"]
CLEAN = "link_id,name,mean_s\n007,Søndergade,1250.5\n12,Café Allé,8.25\n"
EXPECTED = (["007", "12"], ["Søndergade", "Café Allé"], [1250.5, 8.25])
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

TEXTS = {
    "clean": CLEAN,
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal comma": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1250", "1.250"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands spaces": SEMICOLONS.replace("1250", "1\xa0250"),
    "exponent": CLEAN.replace("1250.5", "1.2505E+03"),
    "title": "Travel times, March\n\n" + CLEAN,
    "separator line": "sep=;\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "other headers": CLEAN.replace("link_id,name,mean_s", "Link ID,NAME,Mean (s)"),
    "other columns": CLEAN.replace("\n", ",x\n"),
    "ids from a data frame": CLEAN.replace("12,", "12.0,"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "odd spaces in a name": CLEAN.replace("Café Allé", '"Café\xa0\nAllé"'),
    "colour codes": CLEAN.replace("Søndergade", "\x1b[32mSøndergade\x1b[0m"),
    "zero padding": CLEAN.replace("007", "007\0\0"),
    "totals": CLEAN + "Total,,1258.75\n\n",
}
FORMS = {
    **{name: text.encode() for name, text in TEXTS.items()},
    **{page: CLEAN.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
}


def contents(source, **options):
    table = read_table(source, COLUMNS, TableOptions(**options), name="times.csv")
    return table.ids("link_id"), table.names("name"), table.numbers("mean_s").tolist()


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_text(form):
    assert contents(FORMS[form]) == EXPECTED


def test_a_workbook_with_notes_on_its_first_sheet():
    rows = [["Times"], [], COLUMNS, ["007", "Søndergade", 1250.5], [12, "Café Allé", "8.25"]]
    assert contents(workbook([["Read me"]], rows)) == EXPECTED


def test_dates_and_times_in_a_workbook():
    moment = datetime.fromisoformat("2026-03-02T08:20")
    table = read_table(workbook([["time", "start"], [moment, time(7, 30)]]), ["time", "start"])
    assert table.times("time", "UTC").tolist() == [1772439600]
    assert table.texts("start") == ["07:30:00"]


def test_parquet(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN)
    source = duckdb.connect().read_csv(str(tmp_path / "t.csv"))
    source.project("mean_s, 1 AS other, name, link_id").write_parquet(str(tmp_path / "t"))
    assert contents(tmp_path / "t") == EXPECTED


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", "Świętokrzyska Łódzka Żelazna"),
        ("cp1250", "Národní Příkopě Žitná"),
        ("cp1254", "Bağdat İstiklal Şişli"),
        ("cp1251", "Тверская Арбат Ленинский проспект Садовая улица"),
        ("cp950", "彌敦道 皇后大道中 紅磡海底隧道 告士打道 東區走廊"),
        ("gbk", "长安街 南京东路 人民广场 中山北路 世纪大道"),
        ("cp932", "明治通り 青山通り 首都高速道路 みなとみらい"),
        ("cp949", "세종대로 테헤란로 강남대로 올림픽대로 을지로"),
    ],
)
def test_a_code_page_is_guessed_with_a_warning(page, names):
    table = read_table("\n".join(["name", *names.split()]).encode(page), ["name"])
    assert table.names("name") == names.split()
    assert "--encoding" in table.report.warnings[0]


def test_options_settle_what_the_file_leaves_open():
    data = "ID;name;mean_s\n1;Œ;1.250".encode("mac_roman")
    options = {"columns": {"link_id": "id"}, "encoding": "mac_roman"}
    assert contents(data, **options, decimal=",") == (["1"], ["Œ"], [1250])
    assert contents(data, **options, decimal=".") == (["1"], ["Œ"], [1.25])
    with pytest.raises(InvalidInput, match=r"row 2, column mean_s.*--decimal point or --decimal"):
        contents(data, **options)


def test_a_last_row_that_is_only_called_total_is_kept():
    assert contents((CLEAN + "13,Total,5").encode())[1][-1] == "Total"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "times.csv is empty"),
        (b"id,mean_s\n1,2", "no column link_id; it has 'id', 'mean_s'.*--column link_id=HEADER"),
        (b"link_id,mean_s,Mean_S\n1,2,3", "two columns named"),
        (b"link_id,mean_s\n\n1,soon", "row 3, column mean_s: 'soon' is not a number"),
        (b"link_id,mean_s\n1,inf", "'inf' is not a number"),
        (b"link_id,mean_s\n1,", "needs a number"),
        (b"link_id,mean_s\n1,2,5", "row 2.*more cells than the header"),
        (b'link_id,mean_s\n"1,2\n3,4', "row 2: a quote is opened and never closed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", "is not a table"),
        (FORMS["gzip"][:-12], "cut-off gzip"),
        (b"PK\x03\x04 and no more", "damaged workbook"),
        (b"PAR1 and no more", "cut-off Parquet"),
    ],
)
def test_errors_name_the_cause(data, message):
    with pytest.raises(InvalidInput, match=message):
        contents(data)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: workbook([[data.decode()]])])
def test_the_size_limit_counts_unpacked_bytes(pack):
    with pytest.raises(TooLarge, match="20,000 bytes"):
        contents(pack(b"0" * 30_000), max_bytes=20_000)


def test_a_lenient_table_reports_bad_rows_and_keeps_the_rest():
    table = read_table(b"mean_s\n1\nsoon\n3", ["mean_s"], lenient=True)
    assert table.numbers("mean_s")[table.valid].tolist() == [1, 3]
    assert table.report.examples["mean_s is not a number"] == ["row 3: 'soon'"]


@pytest.mark.parametrize("form", ["utf-16", "cp1252", "gzip", "Windows line ends"])
def test_large_files_are_sniffed_and_copied_as_utf8(tmp_path, form):
    (tmp_path / "in").write_bytes(FORMS[form])
    layout = sniff(tmp_path / "in", ["mean_s"])
    assert (layout.separator, layout.header_row, layout.position) == (",", 1, {"mean_s": 2})
    utf8_copy(tmp_path / "in", tmp_path / "out", TableOptions(), Report())
    assert (tmp_path / "out").read_bytes() == CLEAN.encode()


def test_written_names_are_never_formulas(tmp_path):
    write_csv(tmp_path / "out.csv", ["a"], [["=1+1"], ["@A1"], ["-2.5"], [-3], ["-x"]])
    assert (tmp_path / "out.csv").read_text().split() == ["a", "'=1+1", "'@A1", "-2.5", "-3", "'-x"]
