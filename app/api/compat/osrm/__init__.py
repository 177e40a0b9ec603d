"""The route, table and nearest services of OSRM, for its existing clients."""
