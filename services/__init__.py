"""A field vital-signs network. The commands, topics and routes are public; the Python modules are not."""
