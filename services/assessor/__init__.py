"""Gives each wearer a health state with a confidence. Only service.py knows of a broker."""
