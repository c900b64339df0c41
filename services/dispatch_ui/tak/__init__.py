"""Positions and evacuation requests, as Cursor-on-Target for TAK maps."""
