"""The example in each rule's docstring must be decided by that rule, and as the docstring says."""

import inspect
import re
import textwrap

import pytest

from dcoco.readers.data.layout import first_row, header, separator
from dcoco.readers.data.layout.preview import Preview

MARKS = {"commas": ",", "semicolons": ";", "spaces": " "}


def example(rule):
    claim, table = re.search(r"Example, (.*?):\n\n(.*)", inspect.getdoc(rule), re.DOTALL).groups()
    return claim, (textwrap.dedent(table) + "\n").splitlines(keepends=True)


@pytest.mark.parametrize("rule", separator.RULES)
def test_separator_rules(rule):
    claim, lines = example(rule)
    expected = MARKS[claim.removeprefix("separated by ")]
    assert separator.best_split(lines, None).separator == expected
    tied = [Preview.split(lines, mark, None) for mark in separator.MARKS]
    for earlier in separator.RULES[: separator.RULES.index(rule) + 1]:
        assert len(tied) > 1
        best = max(map(earlier, tied))
        tied = [preview for preview in tied if earlier(preview) == best]
    assert [preview.separator for preview in tied] == [expected]


@pytest.mark.parametrize("rule", first_row.RULES)
def test_first_row_rules(rule):
    claim, lines = example(rule)
    preview = Preview.split(lines, ",", None)
    assert next(other for other in first_row.RULES if other(preview)) is rule
    assert claim == f"starting on line {rule(preview)[0]}"


@pytest.mark.parametrize(("rule", "answer"), header.RULES)
def test_header_rules(rule, answer):
    claim, lines = example(rule)
    verdict, _, label = claim.partition(" with label=")
    row = header.Candidate(Preview.split(lines, ",", label or None), 1)
    assert next(other for other, _ in header.RULES if other(row)) is rule
    assert verdict == ("a header" if answer else "no header")
