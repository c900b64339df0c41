"""A record as files: for hospitals, for spreadsheets, for signal tools and for another station."""
