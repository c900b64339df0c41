"""The after-action review: what was true in an exercise, against what was shown and done."""
