"""Write the small synthetic database of a release, which every later release must open.

python -m tests.release.database 0.2.0
"""

import sqlite3
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from app.service import importing
from app.service.live.background import tidy
from app.service.live.incidents import NewIncident, add_incident
from app.service.live.updates import take_feed
from app.service.segments import import_segments
from app.service.service import Service
from app.settings import Settings
from app.store.feeds import FeedState, save_feed_state
from app.store.leases import set_lease
from app.traffic.calibration import Calibration
from app.traffic.live import Persistence
from tests.support.ascii_map import import_map, restriction
from tests.support.streets import level_fit, write_table

FOLDER = Path(__file__).with_name("databases")
AB, BC, CD, BE = "1:65:66", "2:66:67", "3:67:68", "4:66:69"
CALIBRATION = Calibration((0.0, 1.0), (0.1, 1.3), (0.0, 1.1))
TRIP_CALIBRATION = replace(CALIBRATION, basis="trips", trip_ends=(25.0, 20.0))
SUMMARY = {"basis": "trips", "days": 3}
PERSISTENCE = Persistence((0.9, 0.5), (0.5, 0.8), (0.2, 0.2))
_DRAWING = """
    A---B---C---D
     h  |   |  pq
        E---F  rs
"""


def fill(service, folder):
    def table(name, *rows):
        return write_table(folder / f"{name}.csv", *rows)

    ways = {way: {"name": f"Street {way}"} for way in ("AB", "BC", "CD", "BE", "EF", "FC")}
    ways["pqsrp"] = {"natural": "water"}
    ways["CD"]["destination"] = "Docks"
    ways["EF"] |= {"route": "ferry", "interval": "30", "opening_hours": "06:00-22:00"}
    hotel = {"h": {"tourism": "hotel", "name": "Synthetic Hotel"}}
    ban = restriction("no_right_turn", "AB", "BC", "FC")
    importing.import_network(service, import_map(folder, _DRAWING, ways, hotel, [ban]).path)
    profiles = table("profiles", "link_id,mean_s,sd_s", f"{AB},20,3", f"{BC},30,4")
    pairs = table("pairs", "link_id,other_link_id,rho", f"{AB},{BC},0.5")
    importing.import_profiles(service, profiles, pairs)
    importing.import_tolls(service, table("tolls", "link_id,toll", f"{BC},2.5"))
    import_segments(service, table("segments", "segment_id,link_id", f"loop,{CD}"))
    links = service.snapshot.roads.links
    start, end = service.snapshot.roads.nodes.point[[links.tail[0], links.head[0]]]
    wkt = '"LINESTRING ({} {}, {} {})"'.format(*start, *end)
    import_segments(service, table("lines", "segment_id,geometry", f"street,{wkt}"))
    importing.import_places(service, table("places", "name,lat,lon", "Depot,52.5,13.401"))
    fitted = service.snapshot.roads.link_ids.find([CD])
    service.save_fit(level_fit(fitted, 40), None, TRIP_CALIBRATION, PERSISTENCE, summary=SUMMARY)

    take_feed(service, f"link_id,travel_time_s\n{AB},25\n".encode())
    tidy(service, time.time() + 600)
    take_feed(service, f"link_id,travel_time_s\n{CD},55\n".encode())
    fixes = (f"7,2026-03-02T08:00:{at}Z,{lat},{lon}" for at, (lon, lat) in ((10, start), (50, end)))
    take_feed(service, "\n".join(["vehicle_id,time,lat,lon", *fixes]).encode())
    add_incident(service, NewIncident(links=[BE], closed=True, description="Synthetic works"))
    with service.store.writing() as db:
        save_feed_state(db, FeedState("city", polled_at=time.time(), accepted=1))
        set_lease(db, "feed city", time.time(), 60)


def write(path):
    with TemporaryDirectory() as folder:
        settings = Settings(database_url=f"sqlite:///{folder}/rpss.db", cache_dir=folder)
        with Service(settings) as service:
            fill(service, Path(folder))
        with closing(sqlite3.connect(f"{folder}/rpss.db")) as db:
            db.execute("PRAGMA page_size = 512")
            db.execute("VACUUM INTO ?", [str(path)])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    write(FOLDER / f"{sys.argv[1]}.db")
