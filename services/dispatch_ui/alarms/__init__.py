"""Alarms: a person must look now. Readings, actions and time go in; events come out."""
