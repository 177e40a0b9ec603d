import pytest

from app.arrays import Texts
from app.errors import InvalidInput
from app.network.ids import IdIndex
from app.readers.link_tables import read_correlations, read_profiles, read_tolls
from app.traffic.records import ALL_DAYS, HOLIDAY, WEEKDAY
from tests.support.ascii_map import import_map


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return import_map(tmp_path_factory.mktemp("town"), "A B     C\n  D", "ABC BD")


@pytest.fixture
def read(town, tmp_path):
    """Read rows with spaces between them, in which `{AB}` stands for that link's id."""

    def write_and_read(reader, text):
        links, path = town.network.links, tmp_path / "t.csv"
        ids = dict(zip(town.link_names, links.id, strict=True))
        path.write_text(text.format(**ids).replace(" ", "\n"))
        return reader(
            path, IdIndex.of(links.id), *([links] if reader in (read_tolls, read_profiles) else [])
        )

    return write_and_read


def rows(columns):
    return list(zip(*(column.tolist() for column in columns), strict=True))


def test_profiles_of_times_and_of_speeds(read, town):
    found, report = read(
        read_profiles,
        "link_id,day,start,mean_s,sd_s,mean_kmh,sd_kmh {AB},Weekdays,07:30,60,6,, "
        "{AB},holiday,,40,0,, {BC},,,,,36,9 {BC},,,,,36,9 gone,,,1,1,,",
    )
    assert rows(found) == [
        (town.link("AB"), HOLIDAY, 0, 40, 0, False),
        (town.link("AB"), WEEKDAY, 27_000, 60, 6, False),
        (town.link("BC"), ALL_DAYS, 0, 10, 2.5, True),
    ]
    assert report.examples == {
        "unknown link": ["row 6: 'gone'"],
        "repeats an earlier row": ["row 5"],
    }


@pytest.mark.parametrize(("start", "warnings"), [("07:05", 0), ("07:06", 1)])
def test_a_start_between_intervals_gets_a_warning(read, start, warnings):
    _, report = read(read_profiles, f"link_id,start,mean_s,sd_s {{AB}},{start},60,6")
    assert ["row 2" in text for text in report.warnings] == [True] * warnings


def test_a_forgotten_direction_of_an_undirected_link_gets_a_warning(town, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("link_id,mean_s,sd_s\n7,60,6\n7:reverse,50,5\n8,60,6\n9,60,6\n")
    link_ids = IdIndex.of(Texts.of(["7", "8", "9", "7:reverse", "8:reverse"]))
    (warning,) = read_profiles(path, link_ids, town.network.links)[1].warnings
    assert "leaves out 1, such as '8:reverse'" in warning


def test_a_correlation_counts_once_in_either_order(read, town):
    text = "link_id,other_link_id,rho {BC},{AB},-0.5 {AB},{BC},-0.5 {AB},{AB},1"
    assert rows(read(read_correlations, text)[0]) == [(town.link("AB"), town.link("BC"), -0.5)]


def test_a_ways_toll_is_shared_by_length_and_overruled_by_a_links(read, town):
    found, _ = read(read_tolls, "link_id,osm_way_id,toll ,1,8 {CB},,1")
    tolls = {town.link_names[link]: toll for link, _, _, toll in rows(found)}
    assert tolls == pytest.approx({"AB": 2, "BC": 6, "BA": 2, "CB": 1}, abs=0.01)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_profiles, "link_id,mean_s,sd_s", "no rows under its header"),
        (read_profiles, "link_id,mean_s,sd_s gone,1,1", "table for another network"),
        (read_profiles, "link_id,mean_s {AB},1", "no column sd_s"),
        (read_profiles, "link_id,mean_s,sd_s {AB},1,-1", "row 2, column sd_s: '-1' is negative"),
        (read_profiles, "link_id,mean_kmh,sd_kmh {AB},0,0", "mean_kmh: '0' is not between"),
        (read_profiles, "link_id,mean_s,sd_s {AB},1,1 {AB},2,1", "row 3: row 2 gives other values"),
        (read_profiles, "link_id,mean_s,sd_s,day {AB},1,1,payday", "'payday' is not one of mon"),
        (read_profiles, "link_id,mean_s,sd_s,start {AB},1,1,25:00", "is not a time of day"),
        (read_correlations, "link_id,other_link_id,rho {AB},{BC},1.5", "between -1 and 1"),
        (read_correlations, "link_id,other_link_id,rho {AB},{BC},1 {BC},{AB},0", "other values"),
        (read_tolls, "link_id,toll {AB},-2", "is negative"),
        (read_tolls, "osm_way_id,toll 99,2", "table for another network"),
        (read_tolls, "link_id,osm_way_id,toll ,,2", "needs a link_id or an osm_way_id"),
    ],
)
def test_errors_name_the_cause(read, reader, text, message):
    with pytest.raises(InvalidInput, match=message):
        read(reader, text)
