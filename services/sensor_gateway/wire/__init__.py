"""Wire formats: bytes in, in any chunking; packets and gaps out."""
