"""Rationals, polynomials, balls and bounded doubles; their linear algebra; the precision loop."""

import time

IMPORTED_AT = time.time()
"""A source file that changed after this moment may differ from the code that is running."""
