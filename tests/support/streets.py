"""A tiny GMNS network: a row of streets "1", "2", ... that take 60 s each."""

from datetime import UTC, datetime

import numpy as np

from app.service.importing import import_network
from app.traffic.conditions import moments_at
from app.traffic.curves import pack_curves
from app.traffic.records import DAY_TYPES, FITTED, INTERVALS, Profiles

OSLO, LISBON = (10.75, 59.91), (-9.14, 38.72)
MONDAY_NOON = datetime(2026, 3, 2, 12, tzinfo=UTC).timestamp()


def write_table(path, *rows):
    path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return path


def write_streets(folder, ids="123", at=OSLO, toll=""):
    """Street `n` joins node `n` to the next, 1 km north. Only those in `ids` are written."""
    folder.mkdir(exist_ok=True)
    nodes = (f"{node},{at[0]},{at[1] + node * 0.009}" for node in range(1, 6))
    write_table(folder / "node.csv", "node_id,x_coord,y_coord", *nodes)
    links = (f"{link},{link},{int(link) + 1},1,1,60,{toll}" for link in ids)
    header = "link_id,from_node_id,to_node_id,directed,length,free_speed,toll"
    write_table(folder / "link.csv", header, *links)
    write_table(folder / "config.csv", "dataset_name,long_length,speed", "Streets,km,kph")
    return folder


def import_streets(service, folder, **options):
    return import_network(service, write_streets(folder / "streets", **options), replace=True)


def level_fit(links, mean_s):
    """Fitted profiles that are the same at all hours."""
    level, ones = np.full((1, INTERVALS), mean_s), np.ones(len(links))
    curve = np.zeros((len(links), len(DAY_TYPES)), np.int32)
    return Profiles(
        pack_curves(level, level / 10, FITTED), np.int32(links), curve, ones, ones, ones / 4
    )


def known_means(snapshot):
    """The mean at noon of each link that is not left to the guess, by id."""
    model, ids = snapshot.conditions.model, snapshot.roads.links.id
    links = np.flatnonzero(model.curves.source[model.link["curve"][:, 0]] >= FITTED)
    clock = snapshot.calendar.clock(MONDAY_NOON)
    means, _ = moments_at(snapshot.conditions, clock, links, MONDAY_NOON)
    return dict(zip(ids.take(links), means.round(3).tolist(), strict=True))
