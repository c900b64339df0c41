"""A recording as a picture: `sketch` gathers what is to be shown, and `figure` draws it."""
