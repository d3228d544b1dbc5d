"""Processes that users write."""
