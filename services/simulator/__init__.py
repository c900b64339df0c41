"""Simulated wearers, for demonstration and training."""
