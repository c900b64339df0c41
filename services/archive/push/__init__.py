"""Handing a casualty over to a hospital: destinations, the queue, and the two ways of sending."""
