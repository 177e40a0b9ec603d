"""Files and feeds: bytes in, plain records or arrays out."""
