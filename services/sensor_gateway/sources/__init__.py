"""Where readings come from: ports, pipes, captures and recordings."""
