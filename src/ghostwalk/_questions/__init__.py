"""The mathematics: small pure functions of a one-particle law, over any arithmetic."""
