from dataclasses import replace

import pytest

import needs
import withme
from browser import chromium
from withme.replay.actor import cast
from withme.replay.air import Advert
from withme.replay.generate import walk
from withme.replay.outcome import Event, Status, Stretch
from withme.replay.simulation import Simulation
from withme.report.digest import Digest
from withme.report.page import render

NAME = '<img src=x onerror="document.title=1">&amp;'


def test_the_report_draws_the_events_offline_and_names_stay_text(tmp_path):
    examples = needs.ROOT / "examples"
    report = tmp_path / "out.html"
    events = withme.replay(examples / "wrist.csv.gz", {NAME: examples / "keys.csv.gz"}, report=report)
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 700})
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        assert requests == [report.as_uri()]
        assert page.locator("img").count() == 0
        assert page.locator("section h2").all_inner_texts() == ["wrist wearer", f"{NAME} tag"]
        assert page.locator(".events tbody tr").count() == len(events)
        assert page.locator(".battery td:nth-child(3)").all_inner_texts() == [str(one.adverts) for one in events[-2:]]
        assert "estimate" in page.locator("h2:has(+ div .battery)").inner_text()
        assert page.locator(".reason").inner_text() == "left behind"

        strip, band = page.locator(".axis .strip").bounding_box(), page.locator("rect.together").bounding_box()
        drawn_s = [65 * (x - strip["x"]) / strip["width"] for x in (band["x"], band["x"] + band["width"])]
        assert drawn_s == pytest.approx([events.first("together").t, events.first("apart").t], abs=0.3)

        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize("width", [360, 700, 1200])
def test_reasons_never_overlap_and_stay_on_the_strip(width):
    simulation = Simulation(cast([walk(100).recording("wrist"), walk(100).recording("keys")]))
    digest = Digest(simulation)
    leavings = [Event(t, "keys", "apart", "out_of_range") for t in (5, 45, 55, 65, 78, 98)]
    digest.add(Stretch(100, [*leavings, *simulation.events().where("summary")]))
    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": 700})
        page.set_content(render(digest))
        boxes = [text.bounding_box() for text in page.locator(".reason b:visible").all()]
    edges = [0, *(x for box in boxes for x in (box["x"], box["x"] + box["width"])), width]
    assert boxes
    assert edges == sorted(edges)


def test_a_busy_day_stays_small():
    day_s = 86_400
    recordings = [walk(10).recording("wrist"), walk(10).recording("keys").shifted(day_s - 10)]
    short = Simulation(cast([walk(1).recording("wrist"), walk(1).recording("keys")]))
    digest = Digest(Simulation(cast(recordings)))
    stretch = Stretch(day_s, heard={"wrist": []})
    for t in range(0, day_s, 5):
        stretch.statuses.append(Status(t, "wrist", t, {"keys": (t % 100, t % 77)}))
        stretch.sent.append(Advert(t, "keys", b"", -60))
        stretch.events.append(Event(t, "keys", "held" if t % 10 else "released"))
        if t % 50 == 0:
            stretch.events.append(Event(t, "keys", "apart", "taken") if t % 100 else Event(t, "keys", "together"))
    stretch.events += [replace(summary, t=day_s, steps=day_s) for summary in short.events().where("summary")]
    digest.add(stretch)
    page = render(digest)
    assert len(page) < 200_000
    assert f"1000 of {len(stretch.events)} events" in page
    assert page.count('class="reason') <= 12
