"""Maximum likelihood, with the exact laws as the likelihood."""
