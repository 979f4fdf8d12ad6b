"""A MkDocs hook that turns LaTeX into MathML, so that a browser typesets equations with no script."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.equations")

# How the Markdown extension `arithmatex` marks an equation: a span within a line, and a div for a display.
_EQUATION = re.compile(r'<(?P<tag>span|div) class="arithmatex">\\[(\[](?P<latex>.*?)\\[)\]]</\1>', re.DOTALL)
# The converter prints a command that it lacks, or the & of such an environment, and raises no error.
_UNKNOWN_COMMAND = re.compile(r">(\\[A-Za-z]+|&(?=<))")
_CARET, _HAT = "<mo>&#x0005E;</mo>", "<mo>&#x002C6;</mo>"  # As an accent, the caret runs into its letter.
# Forms of LaTeX that the converter sets badly, each with an equal form that it sets well.
_RESPELLINGS = {
    r"\\[lr]?Vert(?![A-Za-z])": r"\\|",
    r"\\[lr]?vert(?![A-Za-z])": "|",
    r"\{aligned\}": "{align*}",
    r"\\mathbb (\w)": r"\\mathbb{\1}",
    r"\\(ln|log) (?=\w)": r"\\\1\\,",
}


def on_page_content(content: str, page: Page, **_: object) -> str:
    def typeset(equation: re.Match[str]) -> str:
        tag, latex = equation["tag"], html.unescape(equation["latex"])
        for form, replacement in _RESPELLINGS.items():
            latex = re.sub(form, replacement, latex)
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        for command in _UNKNOWN_COMMAND.findall(mathml):
            log.warning("%s: %s cannot be typeset, in %s", page.file.src_uri, command, latex)
        mathml = mathml.replace(_CARET, _HAT)
        return f'<{tag} class="arithmatex">{mathml}</{tag}>'

    return _EQUATION.sub(typeset, content)
