import h5py
import numpy as np
import openpyxl
import pytest

from app.errors import InvalidInput
from app.readers.demand import read_demand
from app.readers.report import Report
from app.readers.tables import TableOptions

ZONES = {"1": 10, "2": 20, "3": 5}
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 19.5
<END OF METADATA>

Origin 1
  1 : 0.0;  2 : 12.5;
  3 : 3;
Origin 3
  1 : 4;
"""
TABLE = "origin,destination,trips\n1,2,12.5\n1,3,3\n3,1,4\n"
MATRIX = ",1,2,3\n1,0,12.5,3\n2,,,\n3,4,0,0\n"
EXPECTED = [(5, 10, 4), (10, 5, 3), (10, 20, 12.5)]


def read(folder, name, content, *options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    report = Report()
    demand = read_demand(folder / name, ZONES, report, *options)
    return list(zip(*demand, strict=True)), report.warnings


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a_trips.tntp", TRIPS),
        ("A_TRIPS.TNTP", TRIPS.upper().replace("\n", "\r\n").encode("utf-16")),
        ("a_trips.txt", TRIPS.replace(" : ", ":")),
        ("a_trips.tntp", TRIPS.replace("Origin 3\n", "Origin 3 ").replace("4;", "4")),
        ("a_trips.tntp", TRIPS.replace("<TOTAL OD FLOW> 19.5", "") + " 77 : 0;"),
        ("demand.csv", TABLE),
        ("demand.txt", TABLE.replace(",", "\t")),
        ("demand.csv", TABLE.replace("origin,destination,trips", "o_zone_id,d_zone_id,volume")),
        ("demand.csv", TABLE.replace("origin,destination,trips", "ORIG_TAZ,DEST_TAZ,Total")),
        ("demand.csv", "Morning peak\n\n" + TABLE.replace(",", ";").replace(".", ",")),
        ("matrix.csv", MATRIX),
        ("matrix.csv", "Morning peak\n\nfrom" + MATRIX.replace(",", ";").replace(".", ",")),
        ("matrix.csv", MATRIX[1:].replace(",", "\t")),
        (
            "matrix.csv",
            "O/D,3,2,1,Total\n3,0,0,4,4\n2,0,0,0,0\n1,3,12.5,0,15.5\nTotal,3,12.5,4,19.5",
        ),
    ],
    ids=range(14),
)
def test_every_form_gives_the_same_sorted_pairs(tmp_path, name, content):
    assert read(tmp_path, name, content) == (EXPECTED, [])


def test_other_headers_can_be_named(tmp_path):
    content = TABLE.replace("trips", "cars")
    assert read(tmp_path, "d.csv", content, TableOptions({"trips": "cars"}))[0] == EXPECTED


def test_repeats_are_summed_and_trips_within_a_zone_dropped_with_a_warning(tmp_path):
    pairs, warnings = read(tmp_path, "d.csv", TABLE + "3,1,6\n2,2,50\n")
    assert pairs == [(5, 10, 10), *EXPECTED[1:]]
    assert "50 trips stay within their zone" in warnings[0]
    assert "the trips are summed" in warnings[1]


def test_more_trips_than_the_header_says_is_only_a_warning(tmp_path):
    _, warnings = read(tmp_path, "t.tntp", TRIPS + "2 : 1;")
    assert warnings == ["t.tntp has 20.5 trips, but its header says 19.5."]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.tntp", TRIPS.replace("3 : 3", "9 : 3"), "line 7: the network has no zone 9"),
        ("t.tntp", TRIPS.replace("Origin 3", "Origin 8"), "line 9: the network has no zone 8"),
        ("t.tntp", TRIPS.replace("3 : 3", "3 : -3"), "line 7: the demand -3 is negative"),
        ("t.tntp", TRIPS.replace("12.5", "12,5"), "line 6: the demand is '12,5'"),
        (
            "t.tntp",
            TRIPS[: TRIPS.index("Origin 3")],
            "15.5 trips, but its header says 19.5",
        ),
        ("t.tntp", TRIPS.replace("Origin 1", ""), "line 6: expected 'Origin N'"),
        ("t.tntp", "", "no trips between different zones"),
        ("d.csv", TABLE + "1,9,1\n", "row 5, column destination: .9. is not a zone"),
        ("d.csv", TABLE + "2,1,-1\n", "row 5, column trips: .-1. is a negative demand"),
        ("d.csv", TABLE + "2,1,\n", "row 5, column trips: the cell needs a number"),
        ("d.csv", TABLE.replace("trips", "cars"), "no column trips"),
        ("d.csv", "origin\tdestination\ttrips\n1\t3\t1.250\n2\t1\t830", "decimals or thousands"),
        ("m.csv", MATRIX.replace("12.5", "-1"), "row 2, column 2: .-1. is a negative demand"),
        ("m.csv", MATRIX.replace("12.5", "many"), "row 2, column 2: .many. is not a number"),
        ("m.csv", MATRIX.replace(",2,3", ",9,3"), ".9. is not a zone"),
        ("m.csv", MATRIX.replace(",2,3", ",3,3"), "two columns for zone .3."),
        ("m.csv", ",1,2\n,0,5\n,6,0", "origin zone in its first column"),
        ("m.csv", MATRIX[:-5], "row 4: it has fewer cells"),
        ("m.omx", b"\x89HDF\r\n\x1a\n and no more", "damaged or cut-off OMX"),
    ],
    ids=range(19),
)
def test_faults_are_named_with_their_place(tmp_path, name, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(tmp_path, name, content)


def test_a_matrix_may_be_a_workbook_or_have_no_labels(tmp_path):
    book = openpyxl.Workbook()
    for row in [None, 1, 2, 3], [1, 0, 12.5, 3], [2], [3, 4]:
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    assert read(tmp_path, "m.xlsx", (tmp_path / "m.xlsx").read_bytes()) == (EXPECTED, [])
    (tmp_path / "m.csv").write_text("0,7\n8,0\n")
    demand = read_demand(tmp_path / "m.csv", {"1": 10, "2": 20}, report := Report())
    assert list(zip(*demand, strict=True)) == [(10, 20, 7), (20, 10, 8)]
    assert "zones 1 to 2" in report.warnings[0]


def omx(folder, matrices, **lookups):
    with h5py.File(folder / "written.omx", "w") as file:
        for group, arrays in ("data", matrices), ("lookup", lookups):
            for name, array in arrays.items():
                file.create_dataset(f"{group}/{name}", data=array, compression="gzip")
    return (folder / "written.omx").read_bytes()


def test_omx(tmp_path):
    trips = np.array([[0, 12.5, 3], [0, 0, np.nan], [4, 0, 0]], np.float32)
    assert read(tmp_path, "m.omx", omx(tmp_path, {"am": trips}))[0] == EXPECTED
    both = omx(tmp_path, {"am": trips[::-1, ::-1], "pm": -trips}, taz=[3, 2, 1], area=[1, 1, 2])
    assert read(tmp_path, "m.omx", both, TableOptions({"trips": "am"})) == (EXPECTED, [])
    with pytest.raises(InvalidInput, match=r"'am', 'pm'.*trips=NAME"):
        read(tmp_path, "m.omx", both)
    with pytest.raises(InvalidInput, match=r"from zone 3 to zone 2 is -12\.5"):
        read(tmp_path, "m.omx", both, TableOptions({"trips": "pm"}))
