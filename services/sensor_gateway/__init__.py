"""Turns what sensors send into readings and waveforms, and gets them to every station."""
