"""The commands: the only place that wires services together. Each imports what it needs when it runs."""
