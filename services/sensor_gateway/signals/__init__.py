"""Signal chains. Each is causal, keeps bounded state, and gives the same result however its input is cut."""
