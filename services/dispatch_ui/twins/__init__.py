"""Twin stations: what passes between their desks."""
