"""The report in a real browser, with no network."""

import os
import re
import shutil

import numpy as np
import pytest
from builders import link, plant, store, system

import flexmes as fm

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None and not os.environ.get("CI"), reason="no Chromium on the PATH")
pytestmark = pytest.mark.slow
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=BROWSER, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Writes a result or study and opens its report. Any console error or request fails the test."""
    page, troubles = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: troubles.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on(
        "request",
        lambda request: None if request.url.startswith(("file:", "blob:", "data:")) else troubles.append(request.url),
    )

    def open_report(result):
        page.goto((result.write(tmp_path) / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    assert troubles == []
    page.context.close()


def drawn(page, panel):
    traces = page.evaluate(f"document.querySelector('[data-panel={panel}] .plot').data")
    return {trace.get("name"): trace for trace in reversed(traces)}


def test_drawn_values_are_the_results(opened, template_result):
    result = template_result
    page = opened(result)
    assert "Optimal, with a proven gap" in page.inner_text(".verdict")
    assert f"{result.cost / 1e6:.0f} million" in page.inner_text(".cards")
    assert "solar @ south" in page.inner_text(".lists")

    dispatch = drawn(page, "dispatch")
    np.testing.assert_allclose(dispatch["Wind"]["y"][:-1], result.output["wind @ north"], atol=0.02)
    np.testing.assert_allclose(
        drawn(page, "prices")["south"]["y"][:-1], result.prices["south"], atol=result.prices["south"].max() / 60_000
    )
    new_solar = drawn(page, "capacities")["Solar, new"]
    assert new_solar["y"] == pytest.approx([result.units["new_mw"]["solar @ south"]])
    assert (
        new_solar["marker"]["color"]
        == dispatch["Solar"]["line"]["color"]
        == drawn(page, "costs")["Solar"]["marker"]["color"]
    )
    assert sum(sum(trace["x"]) for trace in drawn(page, "costs").values()) == pytest.approx(result.cost / 1e6)

    page.select_option("[data-panel=dispatch] select", "Node island")
    np.testing.assert_allclose(drawn(page, "dispatch")["Demand"]["y"][:-1], result.demand["island"], atol=0.002)


def test_the_comparison_of_scenarios_fits_a_phone_and_a_few_sheets_of_paper(opened, example):
    page = opened(fm.sweep(example("heating"), resolution=43_800, workers=1))
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("[...document.querySelectorAll('.plot')].every((plot) => plot.layout.width < 390)")
    boxes = "[document.documentElement, ...document.querySelectorAll('figure .scroll, details[open] .scroll')]"
    assert set(page.evaluate(f"{boxes}.map((box) => box.scrollWidth - box.clientWidth)")) == {0}
    assert page.locator("[data-panel=supply-0] .legendtext").first.text_content() == "gas boiler"
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) <= 4


def test_zooming_in_on_a_long_series_shows_every_step(opened):
    demand = 10 + np.arange(8760) % 7
    page = opened(fm.solve(system(demand, plant("a", 99, 1))))
    assert len(drawn(page, "dispatch")["Demand"]["y"]) < 1200
    page.evaluate("Plotly.relayout(document.querySelector('[data-panel=dispatch] .plot'), {'xaxis.range': [100, 130]})")
    page.wait_for_function("document.querySelector('[data-panel=dispatch] .plot').data[0].y.length < 40")
    np.testing.assert_allclose(drawn(page, "dispatch")["Demand"]["y"][:-1], demand[100:131], atol=0.001)


def test_a_page_that_is_printed_at_once_has_every_chart(browser, tmp_path):
    report = (fm.solve(system([1, 2], plant("a", 9, 1))).write(tmp_path) / "report.html").as_uri()
    undrawn = "document.querySelectorAll('.plot:not(:has(.main-svg))').length"
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.add_init_script(f"addEventListener('load', () => (window.undrawn_at_load = {undrawn}))")
        page.goto(report)
        assert page.evaluate("undrawn_at_load") == 0, "that is when --print-to-pdf prints"

        page.add_init_script("window.setTimeout = () => {}")
        page.goto(report, wait_until="domcontentloaded")
        page.wait_for_function("document.querySelector('.main-svg')")
        assert page.evaluate(undrawn)
        assert page.evaluate(f"dispatchEvent(new Event('beforeprint')), {undrawn}") == 0


LOCAL_BUTTONS = {"Zoom", "Pan", "Zoom in", "Zoom out", "Autoscale", "Reset axes", "Reset view"}


def test_a_page_offers_and_makes_no_request(opened, template_result):
    """The fixture fails the test for any request that the buttons make."""
    page = opened(template_result)
    buttons = page.locator(".modebar-btn")
    titles = buttons.evaluate_all("(all) => all.map((button) => button.dataset.title)")
    assert {title for title in titles if not title.startswith("Download plot")} <= LOCAL_BUTTONS
    addresses = "[...document.querySelectorAll('[*|href], [src], [action]')].map((one) => one.outerHTML)"
    assert [tag for tag in page.evaluate(addresses) if not re.search('href="(#|data:)', tag)] == []
    with page.expect_download() as download:
        for title in set(titles):
            buttons.nth(titles.index(title)).dispatch_event("click")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_figure_for_notebooks_offers_no_upload(browser, template_result, tmp_path):
    template_result.plot.costs().write_html(tmp_path / "figure.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "figure.html").as_uri())
        page.wait_for_selector(".modebar-btn", state="attached")
        titles = page.locator(".modebar-btn").evaluate_all("(all) => all.map((button) => button.dataset.title)")
    assert {title for title in titles if "Download plot" not in title and "Plotly.js" not in title} <= {
        *LOCAL_BUTTONS,
        "Box Select",
        "Lasso Select",
    }


def test_the_browser_refuses_a_request_from_any_script_of_the_page(browser, tmp_path):
    report = (fm.solve(system([1, 2], plant("a", 9, 1))).write(tmp_path) / "report.html").as_uri()
    (tmp_path / "other.js").write_text("")
    load = """() => new Promise((resolve) => document.head.append(Object.assign(document.createElement("script"),
        {src: "other.js", onload: () => resolve("loaded"), onerror: () => resolve("refused")})))"""
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(report)
        assert page.evaluate(load) == "refused"


def test_names_stay_text(opened):
    name = "<b>x</b></script><img src=x onerror=alert(1)>"
    page = opened(fm.solve(system({name: [1, 20], "B": [1, 1]}, plant(f"{name}!", 9, 1, name), links=[link(name)])))
    assert page.locator("body b, body img").count() == 0
    assert f"{name}!" in page.locator("[data-panel=dispatch] .legendtext").all_text_contents()
    assert name in page.inner_text(".lists")


def test_the_reports_of_the_studies_open(opened, example):
    ring = [link(*ends, capacity=size, reactance=1) for ends, size in (("AB", 40), ("AC", 99), ("CB", 99))]
    plants = (plant("cheap", 99, 10), plant("dear", 99, 50, "B"))
    page = opened(
        fm.compare(
            system({"A": 0, "B": [90, 30], "C": 0}, *plants, links=ring, grids=[fm.Grid(name="elec", physics="dc")])
        )
    )
    assert drawn(page, "durations").keys() == {"NF", "PF"}
    assert drawn(page, "angles")

    swept = fm.sweep(example("hub"), {"market[gas grid].import price": [20, 60]}, one_at_a_time=True, workers=1)
    page = opened(swept)
    assert drawn(page, "tornado")["high value"]["x"] == pytest.approx([swept["objective"][2] - swept["objective"][0]])

    front = fm.pareto(example("hub"), points=3)
    assert drawn(opened(front), "front")[""]["y"] == pytest.approx(front["cost"].tolist())
    assert drawn(opened(fm.simulate(example("hub"))), "served")
    assert drawn(opened(fm.solve(example("hub"))), "coupling")


def test_the_axis_has_dates_and_zooms_by_them(opened):
    demand = 10 + np.arange(3000) % 7
    page = opened(fm.solve(system(demand, plant("only", 20, 1), start="2030-01-14")))
    assert drawn(page, "dispatch")["Demand"]["x"][0] == "2030-01-14T00:00"
    plot = "document.querySelector('[data-panel=dispatch] .plot')"
    page.evaluate(f"void Plotly.relayout({plot}, {{'xaxis.range': ['2030-02-01', '2030-02-02 12:30']}})")
    page.wait_for_function(f"{plot}.data[0].x.length < 50")
    zoomed = drawn(page, "dispatch")["Demand"]
    assert zoomed["x"][0] == "2030-02-01T00:00"
    np.testing.assert_allclose(zoomed["y"][:5], demand[18 * 24 :][:5], atol=0.01)


OUTSIDE = """() => [...document.querySelectorAll(".plot")].flatMap((plot) => {
    const frame = plot.querySelector(".main-svg").getBoundingClientRect();
    const out = (box) => box.left < frame.left - 1 || box.right > Math.min(frame.right, innerWidth) + 1
        || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
    const parts = plot.querySelectorAll(".main-svg, .sankey-link, .legendtext, .xtitle, .ytick text");
    return [...parts].filter((part) => out(part.getBoundingClientRect())).map((part) => part.outerHTML.slice(0, 200));
})"""


def test_a_loop_is_whole_on_any_screen_and_print_has_every_table(opened):
    plants = (
        plant("solar panels on the roof of the barn", 0.1, 0, cf_profile="sun"),
        plant("electrolyser", 0.1, 0, "H2", input_node="A", conversion_efficiency=1),
        plant("fuel cell", 0.1, 0, "A", input_node="H2", conversion_efficiency=1),
        store("tank", 1, 1, node="H2"),
    )
    page = opened(fm.solve(system([0.01] * 4, *plants, at={"H2": {"grid": "h2"}}, profiles={"sun": [1, 0, 0, 0]})))
    assert drawn(page, "dispatch")["Demand"]["y"][0] == pytest.approx(10, rel=1e-3), "in kW"
    assert page.evaluate(OUTSIDE) == []
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.querySelector('[data-panel=load_duration] .plot').layout.width < 360")
    assert page.evaluate(OUTSIDE) == []
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("document.querySelector('[data-panel=dispatch] .nsewdrag').getBBox().width") > 240

    folded, hidden = (
        page.locator("details:not([open])").count(),
        "[...document.querySelectorAll('td')].filter((cell) => !cell.checkVisibility()).length",
    )
    assert page.evaluate(hidden)
    page.evaluate(f"addEventListener('beforeprint', () => (window.unprinted = {hidden}))")
    page.pdf()
    assert page.evaluate("unprinted") == 0
    assert page.locator("details:not([open])").count() == folded
