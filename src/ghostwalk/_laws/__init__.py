"""The contract between a process and the formulas: what the law of one particle can do."""
