"""Copying what a twin's archive has and this one lacks."""
