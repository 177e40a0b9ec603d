"""Networks in the General Modeling Network Specification (GMNS): a folder of tables."""

from app.readers.gmns.network import read_gmns
from app.readers.gmns.supply import Supply, read_gmns_supply

__all__ = ["Supply", "read_gmns", "read_gmns_supply"]
