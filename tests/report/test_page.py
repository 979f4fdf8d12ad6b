"""A comparison's report, with its page in a real browser."""

import csv
import re
import shutil

import pytest
from helpers import files_in, small_problem

import dcoco

NAME = '=<img src=x onerror="window.broken=1"></script><a href="x">a</a> & $_{b}^ 100% #1 %{x} \\input{c}'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    problems = {n: small_problem(n=n) for n in (5, 8)}
    methods = {NAME: dcoco.DCDOGD(), "Mute": dcoco.DCDOGD(scale=1e-6), "Local": dcoco.Local()}
    found = dcoco.compare_methods(problems, methods, vary="<b>n</b>", budget=4, report_dir=folder)
    return folder, found


def test_the_files(report):
    folder, found = report
    figures = [f"{name}.{kind}" for name in ("curves", "front", "vary") for kind in ("pdf", "png")]
    assert files_in(folder) == sorted(["index.html", "table.csv", "table.tex", *figures])
    with (folder / "table.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["loss"]) for row in rows] == pytest.approx(found.table["loss"].tolist())
    assert rows[0]["label"] == f"'{NAME}"
    latex = (folder / "table.tex").read_text("utf-8")
    assert r"100\% \#1" in latex
    assert r"\input" not in latex


@pytest.fixture(scope="module")
def page(report, tmp_path_factory):
    """The page alone in a folder, in a browser that is offline."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs chromium")
    alone = tmp_path_factory.mktemp("colleague") / "sent.html"
    shutil.copy(report[0] / "index.html", alone)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        page = browser.new_page(offline=True)
        page.troubles = []
        page.on("pageerror", lambda error: page.troubles.append(error))
        page.on("request", lambda request: request.url == alone.as_uri() or page.troubles.append(request.url))
        page.goto(alone.as_uri())
        page.wait_for_selector(".chart >> nth=-1 >> .scatterlayer .trace", state="attached")
        yield page
        browser.close()


def test_the_page_needs_nothing_else_and_names_stay_text(page):
    assert page.troubles == []
    assert page.evaluate("window.broken") is None
    assert page.locator("img, a[href='x'], .legendtext a").count() == 0
    assert NAME in page.locator("table.verdicts td").all_text_contents()
    assert NAME in page.locator(".legendtext").all_text_contents()
    assert page.locator(".xtitle").first.text_content() == "<b>n</b>"


def test_the_page_names_the_compressor_only_for_those_that_use_it(page):
    setting = page.locator("section .aside").first.inner_text()
    assert "and Mute compress with topk (omega=0.3)." in setting
    assert "Local" not in setting


def test_a_tuple_is_a_value_and_missing_letters_get_one_warning(tmp_path):
    problems = {(1, 2): small_problem(), (2, 3): small_problem(n=6)}
    with pytest.warns() as notices:
        found = dcoco.compare_methods(problems, {"方法": dcoco.Local()}, budget=1, report_dir=tmp_path)
    assert found.table["value"].tolist() == ["(1, 2)", "(2, 3)"]
    assert {notice.category for notice in notices} == {dcoco.DcocoWarning}


def test_the_page_says_who_does_no_better_than_silence(page):
    assert re.search(
        r"Mute did not clearly beat learners that never communicate \(Local\)\.",
        page.locator(".answer").inner_text(),
    )


def test_the_curves_can_be_hovered_zoomed_and_switched(page, report):
    chart = page.locator("section .chart").first
    chart.scroll_into_view_if_needed()
    axis = "chart => chart._fullLayout.xaxis."
    area = chart.locator(".nsewdrag").bounding_box()
    x, y = chart.evaluate(
        """chart => { const {xaxis, yaxis} = chart._fullLayout, line = chart.data[1];
                      return [xaxis.d2p(line.x[80]), yaxis.d2p(line.y[80])] }"""
    )
    page.mouse.move(area["x"] + x, area["y"] + y)
    assert NAME in chart.locator(".hovertext").text_content()

    before = chart.evaluate(axis + "range")
    page.mouse.move(area["x"] + 0.2 * area["width"], area["y"] + 20)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.5 * area["width"], area["y"] + 200, steps=4)
    page.mouse.up()
    page.wait_for_function(f"({axis}range[1] < {0.6 * before[1]})(document.querySelector('section .chart'))")

    page.locator("button[data-view=bits]").first.click()
    assert chart.locator(".xtitle").text_content() == "Bits sent"
    assert chart.evaluate("chart => chart.data[1].x.at(-1)") == report[1].table["bits"][0]
