"""Processes with continuous paths."""
