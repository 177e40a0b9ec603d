"""Travellers' questions: from a checked query, through snapping and the search, to an answer."""
