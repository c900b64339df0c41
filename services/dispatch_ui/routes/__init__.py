"""The HTTP routes, a file for each topic. Each file has `routes(context)`."""
