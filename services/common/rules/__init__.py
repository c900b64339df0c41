"""Rule sets: every number and row that decides a state lives in a TOML file, not in code."""
