"""Named places, house addresses and streets."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from scipy.spatial import KDTree

from app.geo.distance import apart_m, metres_per_degree
from app.geo.places.categories import SETTLEMENTS
from app.geo.records import INTERPOLATED, Place
from app.readers.osm.elements import Extract, Node, Relation, Tags, Way, values
from app.readers.osm.interpolations import read_interpolations
from app.readers.osm.names import address_line, house_name, other_names
from app.readers.osm.shapes import point_of
from app.readers.osm.streets import is_street, read_streets
from app.readers.report import Report

# The first key that an element has gives its category. None admits any value.
_CATEGORY_KEYS: dict[str, set[str] | None] = {
    **dict.fromkeys(("amenity", "tourism", "shop", "leisure", "office", "craft", "healthcare")),
    "railway": {"station", "halt", "tram_stop", "subway_entrance"},
    "aeroway": {"aerodrome", "terminal", "heliport"},
    "highway": {"bus_stop", "services", "rest_area", "motorway_junction"},
    "public_transport": {"station", "platform"},
    **dict.fromkeys(("place", "historic", "club", "man_made", "natural", "landuse", "building")),
}
_WAYSIDE_KEYS = {"highway", "railway", "public_transport"}
_SAME_HOUSE_M = 200
_SAME_CITY_M = 2000


def read_places(extract: Extract, country: str | None, report: Report) -> list[Place]:
    """Everything that a traveller may type. A shop with an address gives a house as well."""
    named, houses = [], []
    for element, place in _located(extract, country, report):
        if place.name:
            named.append(place)
        if place.house_number and place.street:
            houses.append(_house(place, element.tags, country))
        elif place.house_number and not place.name:
            report.skip("house numbers without a street", element.label)
    houses += read_interpolations(extract, houses, country, report)
    known = [place for place in named + houses if place.city or place.category in SETTLEMENTS]
    named, houses, streets = (
        _with_cities(places, known) for places in (named, _each_once(houses), read_streets(extract))
    )
    houses = _with_street_names(houses, streets)
    report.take("named places", len(named))
    report.take("addresses", len(houses))
    report.take("streets", len(streets))
    return named + houses + streets


def _main_tag(tags: Tags) -> tuple[str, str] | None:
    """The key and the value that say best what a place is."""
    for key, admitted in _CATEGORY_KEYS.items():
        value = next(iter(values(tags[key])), "no") if key in tags else "no"
        if value not in ("no", "coastline") and (admitted is None or value in admitted):
            return key, value
    return None


def _located(
    extract: Extract, country: str | None, report: Report
) -> Iterator[tuple[Node | Way | Relation, Place]]:
    """The elements that have a name or a house number. Only places worth finding keep the name."""
    associated = _associated_streets(extract)
    elements: list[Node | Way | Relation] = [*extract.nodes.values(), *extract.outlines()]
    for element in elements:
        tags = element.tags
        name, key, value = _name_and_tag(element)
        number = tags.get("addr:housenumber", "")
        if not (name or number):
            continue
        point = (
            (element.lon, element.lat) if isinstance(element, Node) else point_of(element, extract)
        )
        if point is None:
            report.skip("places whose nodes are not in the file", element.label)
            continue
        id = f"{element.label[0]}{element.id}"
        street = tags.get("addr:street") or tags.get("addr:place") or associated.get(id, "")
        postcode, city = tags.get("addr:postcode", ""), tags.get("addr:city", "")
        house = house_name(street, number, country) if street else ""
        address = address_line(house, postcode, city, country)
        fields = (street, number, postcode, city, address, other_names(tags), f"{key}:{value}")
        yield (
            element,
            Place(id, name, key if value == "yes" else value, point[0], point[1], *fields),
        )


def _name_and_tag(element: Node | Way | Relation) -> tuple[str, str, str]:
    tags = element.tags
    name = tags.get("name") or tags.get("addr:housename")
    if not name or (isinstance(element, Way) and is_street(element)):
        return "", "", ""
    if tag := _main_tag(tags):
        return name, *tag
    # A node with nothing but a name was put there to be found.
    is_label = isinstance(element, Node) and _WAYSIDE_KEYS.isdisjoint(tags)
    return (name, "place", "yes") if is_label or "addr:housenumber" in tags else ("", "", "")


def _associated_streets(extract: Extract) -> dict[str, str]:
    """The street of each house that names it through a relation, by place id."""
    return {
        f"{member.kind}{member.id}": relation.tags.get("name", "")
        for relation in extract.relations.values()
        if relation.tags["type"] == "associatedStreet"
        for member in relation.members
        if member.role == "house"
    }


def _house(place: Place, tags: Tags, country: str | None) -> Place:
    return replace(
        place,
        id=f"a{place.id}" if place.name else place.id,
        name=house_name(place.street, place.house_number, country),
        category="address",
        osm_tag="place:house",
        other_names=tuple(text for key, text in tags.items() if key.startswith("addr:street:")),
    )


def _precedence(house: Place) -> tuple[bool, bool, int, str]:
    return house.osm_tag == INTERPOLATED, house.id.startswith("a"), -len(house.address), house.id


def _each_once(houses: list[Place]) -> list[Place]:
    """Every shop in a building repeats its address. Keep the building's own, or the fullest."""
    kept: dict[str, list[Place]] = defaultdict(list)
    for house in sorted(houses, key=_precedence):
        namesakes = kept[house.name.casefold()]
        if all(apart_m(house.point, other.point) > _SAME_HOUSE_M for other in namesakes):
            namesakes.append(house)
    return [house for namesakes in kept.values() for house in namesakes]


def _with_street_names(houses: list[Place], streets: list[Place]) -> list[Place]:
    by_name = defaultdict(list)
    for street in streets:
        by_name[street.name].append(street)

    def renamed(house: Place) -> Place:
        street = min(
            by_name[house.street], key=lambda each: apart_m(house.point, each.point), default=house
        )
        names = dict.fromkeys(house.other_names + street.other_names)
        return replace(house, other_names=tuple(names))

    return [renamed(house) for house in houses]


def _with_cities(places: list[Place], known: list[Place]) -> list[Place]:
    """A place that does not say which city it is in takes that of the nearest that does."""
    if not (known and places):
        return places
    scale = metres_per_degree(places[0].lat)
    tree = KDTree([place.point for place in known] * scale)
    points = [place.point for place in places] * scale
    _, nearest = tree.query(points, distance_upper_bound=_SAME_CITY_M)
    cities = [place.name if place.category in SETTLEMENTS else place.city for place in known]
    cities.append("")  # the tree's answer where nothing is near
    return [_in_city(place, cities[at]) for place, at in zip(places, nearest.tolist(), strict=True)]


def _in_city(place: Place, city: str) -> Place:
    if place.category == "street":
        return replace(place, city=city, address=address_line(place.name, "", city, None))
    return place if place.city else replace(place, city=city)
