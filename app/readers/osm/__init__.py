"""OpenStreetMap files, read for cars.

`extract` reads the file. `tags` says what its tags mean. `roads` cuts ways into links, `turns` and
`restrictions` join them, and `places` and `areas` take the rest of the map.
"""

from app.readers.osm.reader import read_osm

__all__ = ["read_osm"]
