"""Processes that users write: read as doubles, held against themselves and against the theorem."""
