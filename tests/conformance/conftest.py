import re

import pytest

import dcoco
from dcoco.conformance import method


@pytest.fixture
def faults(monkeypatch):
    """The rules that a component breaks. The long run is cut short, unless the test is about it."""

    def broken(candidate, late=False, problem=None):
        if not late:
            monkeypatch.setattr(method, "_USUAL_ROUNDS", 100)
        try:
            dcoco.check_component(candidate, problem=problem)
        except dcoco.ConformanceError as error:
            return re.findall(r"^- It (.+?)\. ", str(error), re.MULTILINE)
        return []

    return broken
