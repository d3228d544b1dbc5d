"""A Markdown extension that typesets mathematics as MathML, so the manual needs no network."""

import html
import re

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.postprocessors import Postprocessor

_MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _typeset(match: re.Match[str]) -> str:
    return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")


class _Formulas(Postprocessor):
    def run(self, text: str) -> str:
        return _MATH.sub(_typeset, text)


class Typeset(Extension):
    """Turns what `pymdownx.arithmatex` has marked into MathML."""

    def extendMarkdown(self, md: Markdown) -> None:
        md.postprocessors.register(_Formulas(md), "typeset", 0)
