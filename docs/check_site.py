"""Fail unless every formula of the manual is typeset in site/: `python docs/check_site.py`.

A site generator that skips an extension builds the pages all the same, and says nothing.
"""

import re
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
_CODE = re.compile(r"```.*?```|`[^`]*`", re.DOTALL)
_FORMULA = re.compile(r"\$\$.*?\$\$|\$[^$\n]+\$", re.DOTALL)


def faults(site: Path) -> list[str]:
    """The pages that hold fewer typeset formulas than their source has, or any raw one."""
    found = []
    for source in sorted(DOCS.rglob("*.md")):
        page = site / source.relative_to(DOCS).with_suffix(".html")
        written = len(_FORMULA.findall(_CODE.sub("", source.read_text("utf-8"))))
        built = page.read_text("utf-8")
        if (typeset := built.count("<math")) < written or "arithmatex" in built:
            found.append(f"{page}: {typeset} formulas are typeset, of {written}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(DOCS.parent / "site")) or 0)
