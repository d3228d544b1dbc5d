"""Birth-death chains."""
