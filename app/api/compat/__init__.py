"""The routes of other services, so that their clients switch by changing a URL."""
