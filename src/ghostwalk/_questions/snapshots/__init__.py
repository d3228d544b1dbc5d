"""The density of exactly these survivors, whoever they are, for any θ, on the line or a ring."""
