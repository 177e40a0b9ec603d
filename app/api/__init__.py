"""The HTTP service: routers, schemas and the page."""
