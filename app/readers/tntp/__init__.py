"""The text files of Transportation Networks for Research (TNTP)."""

from app.readers.tntp.network import read_tntp

__all__ = ["read_tntp"]
