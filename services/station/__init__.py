"""Starts and supervises the processes of one laptop."""
