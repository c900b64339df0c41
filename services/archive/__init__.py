"""Keeps everything in SQL, each thing once, and hands it out."""
