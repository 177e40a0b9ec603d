"""The snapshot that answers requests: loading it from the database, and caching its arrays."""
