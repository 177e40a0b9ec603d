"""The database and the array cache: the only code that knows SQLite from PostGIS."""
