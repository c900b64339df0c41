"""Shows a medic who needs help first."""
