"""Each process, and its law at a fixed time."""
