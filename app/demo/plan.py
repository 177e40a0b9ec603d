"""The design of the town. Points are metres east and north of the middle of the sound."""

from typing import NamedTuple

Point = tuple[float, float]

TOWN = "Port Meridian"
CENTRE = (2.0, 54.8)  # lon, lat: on the Dogger Bank, in the open North Sea
DEMO_ORIGIN = "Beacon Hill Hotel"
DEMO_DESTINATION = "Town Hall"

ERRATIC_CROSSING = "Old Lift Bridge"
STEADY_CROSSING = "Harbour Tunnel"
DETOUR_CROSSING = "Narrows Bridge"
TOLLS = {DETOUR_CROSSING: 8.0, STEADY_CROSSING: 18.0}


class MainRoad(NamedTuple):
    name: str
    highway: str
    limit_kmh: int
    through: tuple[Point, ...]  # joined by a smooth curve


class District(NamedTuple):
    """Fills the block of main roads around `inside` with a grid of streets."""

    inside: Point
    degrees: float
    bend_m: float  # how far its streets wander from straight
    block_m: tuple[float, float] = (200, 120)
    one_way: bool = False  # for the streets that run along its blocks


class Landmark(NamedTuple):
    name: str
    tag: str
    at: Point


# fmt: off
MAIN_ROADS = (
    MainRoad("North Quay", "tertiary", 40, (
        (-2350, 1050), (-1900, 780), (-1300, 790), (-600, 500), (0, 330), (600, 440), (1150, 400),
        (1700, 130), (2200, 330),
    )),
    MainRoad("Beacon Drive", "tertiary", 50, (
        (2200, 330), (2330, 900), (1900, 1420), (1250, 1680), (650, 2080), (-100, 2200),
        (-800, 2000), (-1450, 1960), (-2200, 1620), (-2350, 1050),
    )),
    MainRoad("Crown Avenue", "primary", 50, (
        (-2200, 1620), (-1750, 1330), (-900, 1300), (0, 1200), (850, 1110), (1550, 780),
        (2330, 900),
    )),
    MainRoad("Bridge Street", "primary", 50, ((-100, 2200), (-110, 1700), (0, 1200), (0, 330))),
    MainRoad("Signal Hill", "tertiary", 40, ((-800, 2000), (-900, 1300), (-600, 500))),
    MainRoad("Observatory Road", "tertiary", 40, ((1250, 1680), (850, 1110), (600, 440))),
    MainRoad("Narrows Approach", "secondary", 30, ((1550, 780), (1660, 450), (1700, 130))),
    MainRoad("South Quay", "tertiary", 40, (
        (-2150, -1050), (-1600, -640), (-1000, -620), (-500, -400), (60, -330), (600, -500),
        (1150, -480), (1720, -290), (2100, -650),
    )),
    MainRoad("Ocean Parade", "tertiary", 50, (
        (2100, -650), (1950, -1250), (1350, -1600), (800, -2000), (100, -2150), (-600, -1880),
        (-1300, -1850), (-1900, -1560), (-2150, -1050),
    )),
    MainRoad("Admiralty Avenue", "primary", 50, (
        (-1900, -1560), (-1600, -1250), (-800, -1130), (0, -1200), (750, -1180), (1500, -900),
        (2100, -650),
    )),
    MainRoad("High Street", "primary", 50, ((60, -330), (0, -1200), (20, -1700), (100, -2150))),
    MainRoad("Customs Road", "tertiary", 40, ((-1000, -620), (-800, -1130), (-600, -1880))),
    MainRoad("Foundry Road", "tertiary", 40, ((600, -500), (750, -1180), (800, -2000))),
    MainRoad("Ferry Road", "secondary", 30, ((1720, -290), (1660, -600), (1500, -900))),
)
# These meet other roads only at their ends.
CROSSINGS = (
    MainRoad(STEADY_CROSSING, "trunk", 70, (
        (-1750, 1330), (-1980, 600), (-1930, -450), (-1600, -1250),
    )),
    MainRoad(ERRATIC_CROSSING, "primary", 50, ((0, 330), (60, -330))),
    MainRoad(DETOUR_CROSSING, "secondary", 30, ((1700, 130), (1720, -290))),
)
ROUNDABOUTS = {"Crown Circus": (0, 1200), "Compass Circus": (0, -1200)}
SIGNALS = ((0, 330), (60, -330), (-900, 1300), (850, 1110), (-800, -1130), (750, -1180))
BANNED_TURNS = (
    ("no_right_turn", "Crown Avenue", "Signal Hill"),
    ("no_right_turn", "Admiralty Avenue", "Foundry Road"),
    ("no_right_turn", "North Quay", ERRATIC_CROSSING),
    ("no_left_turn", "Customs Road", "Admiralty Avenue"),
)

DISTRICTS = (
    District((-1400, 1650), 8, 45, (230, 130)),
    District((-1400, 1050), -8, 15),
    District((-450, 1700), 12, 35),
    District((-350, 850), -14, 0, (150, 110), one_way=True),
    District((500, 1600), -22, 50, (230, 130)),
    District((350, 800), 4, 10, (150, 120)),
    District((1600, 1200), -32, 40, (230, 130)),
    District((1200, 700), -20, 20),
    District((2000, 550), 14, 15),
    District((-1400, -900), 6, 20),
    District((-1200, -1500), -8, 45, (230, 130)),
    District((-400, -800), 14, 0, (140, 110), one_way=True),
    District((-300, -1550), 3, 12, (170, 120)),
    District((350, -800), -6, 8, (150, 110), one_way=True),
    District((400, -1600), 4, 30),
    District((1150, -800), 16, 15),
    District((1880, -560), 20, 10, (150, 110)),
    District((1300, -1300), 30, 40, (230, 130)),
)

# Outlines, each joined by a smooth closed curve.
HEADLANDS = {
    "Lighthouse Point": ((-2250, 1650), (-2750, 1620), (-3080, 1180), (-2950, 860), (-2680, 1040),
                         (-2300, 1000)),
    "Beacon Woods": ((550, 2050), (900, 2430), (1500, 2330), (1780, 1900), (2050, 1380),
                     (1250, 1600)),
    "Marram Dunes": ((-1850, -1500), (-2050, -1000), (-2500, -820), (-2780, -900), (-2520, -1350),
                     (-2150, -1850), (-1350, -2080), (-700, -1850)),
    "Gannet Head": ((1900, -1300), (2050, -700), (2500, -820), (2720, -1250), (2350, -1480),
                    (1750, -1700), (1300, -1580)),
    "Seal Rock": ((-1150, 130), (-950, 210), (-780, 110), (-900, 0), (-1080, 20)),
}
PARKS = {
    "Jubilee Park": ((230, 1420), (280, 1760), (600, 1800), (800, 1520), (580, 1330)),
    "Admiral's Gardens": ((170, -1380), (520, -1340), (620, -1620), (420, -1800), (180, -1680)),
    "Ropewalk Green": ((-1520, 1180), (-1130, 1190), (-1080, 960), (-1450, 930)),
    "Foundry Fields": ((930, -700), (1300, -640), (1340, -830), (980, -980)),
}
PONDS = (
    ((380, 1520), (420, 1680), (560, 1660), (650, 1520), (520, 1500)),
    ((300, -1500), (460, -1470), (480, -1600), (350, -1640)),
)

LANDMARKS = (
    Landmark(DEMO_ORIGIN, "tourism=hotel", (-85, 1600)),
    Landmark(DEMO_DESTINATION, "amenity=townhall", (-20, -1480)),
    Landmark(TOWN, "place=town", (-250, -700)),
    Landmark("Beacon Hill", "place=suburb", (-500, 1680)),
    Landmark("Westcliff", "place=suburb", (-1500, 1650)),
    Landmark("Fishermen's Quarter", "place=suburb", (-350, 880)),
    Landmark("Eastgate", "place=suburb", (1600, 1150)),
    Landmark("Saltmarsh", "place=suburb", (-1250, -1500)),
    Landmark("Ironworks", "place=suburb", (1300, -1280)),
    Landmark("Grand Harbour Hotel", "tourism=hotel", (-420, -430)),
    Landmark("The Mariner's Rest", "tourism=hotel", (560, 470)),
    Landmark("Dunes Guest House", "tourism=guest_house", (-1750, -1620)),
    Landmark("Maritime Museum", "tourism=museum", (-950, -660)),
    Landmark("Meridian Aquarium", "tourism=aquarium", (-1320, 830)),
    Landmark("West Light", "man_made=lighthouse", (-2420, 1250)),
    Landmark("St Brendan's Hospital", "amenity=hospital", (1180, 1000)),
    Landmark("Meridian University", "amenity=university", (-1300, 1360)),
    Landmark("Eastgate School", "amenity=school", (1850, 1100)),
    Landmark("Saltmarsh School", "amenity=school", (-1000, -1450)),
    Landmark("Central Library", "amenity=library", (-300, -1130)),
    Landmark("Lantern Theatre", "amenity=theatre", (260, -900)),
    Landmark("Fish Market", "amenity=marketplace", (-280, 440)),
    Landmark("Ferry Terminal", "amenity=ferry_terminal", (880, -490)),
    Landmark("Central Bus Station", "amenity=bus_station", (380, -1160)),
    Landmark("Café Sextant", "amenity=cafe", (40, 800)),
    Landmark("The Daily Tide", "amenity=cafe", (-560, -860)),
    Landmark("Puffin Coffee", "amenity=cafe", (1950, 830)),
    Landmark("The Lobster Pot", "amenity=restaurant", (250, -400)),
    Landmark("Salt & Samphire", "amenity=restaurant", (-720, 620)),
    Landmark("The Three Anchors", "amenity=pub", (-1560, -690)),
    Landmark("Quayside Pharmacy", "amenity=pharmacy", (70, -680)),
    Landmark("Crown Pharmacy", "amenity=pharmacy", (-480, 1290)),
    Landmark("Narrows Fuel", "amenity=fuel", (1620, -760)),
    Landmark("Harbour Car Park", "amenity=parking", (-130, -560)),
    Landmark("Northside Market Hall", "shop=supermarket", (500, 1120)),
    Landmark("Southside Stores", "shop=supermarket", (-1200, -1190)),
    Landmark("Rovers Stadium", "leisure=stadium", (1080, -1600)),
)
# fmt: on

STREET_NAMES = """
Anchor Albatross Alder Amber Ballast Barnacle Bell Birch Bosun Bowline Bramble Brine Buoy Cable
Candle Canvas Capstan Cedar Chandler Chapel Chart Clipper Clover Cobble Cockle Cooper Coral
Cormorant Cove Curlew Cutter Dolphin Dory Driftwood Dunlin Eider Elm Ensign Fathom Fern Flint Fulmar
Gale Galleon Garnet Gorse Gull Halyard Hawser Hazel Heather Helm Heron Herring Holly Ivy Jetty
Juniper Keel Kelp Kestrel Ketch Kittiwake Larch Lark Laurel Leeward Limpet Linden Lookout Mackerel
Magpie Maple Mast Mill Mizzen Mussel Netmaker Oak Orchard Osprey Otter Oyster Pebble Petrel Pilot
Plover Porpoise Quarry Reef Rigger Rowan Rudder Sailmaker Sandpiper Schooner Shanty Shingle Skipper
Sloop Spinnaker Starboard Swallow Tern Thistle Tiller Topsail Trawler Whaler Willow Windlass Wren
"""
STREET_KINDS = ("Street", "Lane", "Row", "Terrace", "Walk")
