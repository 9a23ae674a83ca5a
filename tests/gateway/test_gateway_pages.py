"""The pages, in Chromium, and who may see them."""

import asyncio
import socket
import subprocess
import sys

import aiohttp
import pytest
from playwright.sync_api import expect

import needs
from browser import chromium
from gateway.stage import PATIENCE_S, Scripted, free_port, gateway, saved, wait_until
from withme.gateway.game import Game
from withme.gateway.web import is_own_host, serving

MARKUP = "<img src=x onerror=alert(1)>" + "W" * 40
expect.set_options(timeout=1000 * PATIENCE_S)


def phone(browser):
    page = browser.new_page(viewport={"width": 360, "height": 740}, reduced_motion="reduce")
    page.problems, page.urls = [], []
    page.on("pageerror", lambda error: page.problems.append(error))
    page.on("console", lambda message: "Content Security" in message.text and page.problems.append(message.text))
    page.on("request", lambda request: page.urls.append(request.url))
    return page


def check_sound(page, url):
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert not page.problems
    assert all(requested.startswith(url) for requested in page.urls)


def test_the_live_page_tells_the_story_as_text_and_picks_up_after_a_restart(tmp_path):
    options = ["--speed", 20, "--http", free_port(), "--room", MARKUP]
    with chromium() as browser:
        page = phone(browser)
        with gateway(tmp_path, "--replay", *saved(tmp_path, ["wrist", MARKUP, "mug"]), *options) as running:
            page.goto(url := running.url())
            expect(page.locator("#notice")).to_have_text("the replay has ended")
            expect(page.locator("#alerts p")).to_have_text([f"{MARKUP} was left behind"])
            [wearer] = running.state()["wearers"]
            assert wearer["steps"] > 50
            expect(page.locator(".steps")).to_have_text(str(wearer["steps"]))
            expect(page.locator(".activity")).to_contain_text("walking")
            expect(page.locator("li.tag", has_text=MARKUP).locator(".pill:visible")).to_have_text(["left behind"])
            mug = page.locator("li.tag", has_text="mug")
            assert 5 <= int(mug.locator(".used").inner_text().removesuffix(" s")) <= 11
            assert mug.locator("polyline.grip").get_attribute("points")
            assert page.locator("img").count() == 1
            check_sound(page, url)
        expect(page.locator("#notice")).to_contain_text("does not answer")

        early = [path.rename(path.with_name(f"{i}.csv")) for i, path in enumerate(saved(tmp_path)[:2])]
        for path in early:
            path.write_text("".join(path.read_text().splitlines(keepends=True)[:900]))
        with gateway(tmp_path, "--replay", *early, *options):
            expect(page.locator(".wearer h2")).to_have_text("0")
            expect(page.locator(".pill.together")).to_be_visible()
            expect(page.locator("#alerts li")).to_have_count(0)
            check_sound(page, url)


def test_the_game_page_follows_a_generated_match_to_its_winner(tmp_path):
    subprocess.run([sys.executable, needs.ROOT / "tools/hot_potato.py", "write", tmp_path, "--games", "1"], check=True)
    ball = (tmp_path / "ball.csv").rename(tmp_path / "orange.csv")
    players = sorted(set(tmp_path.glob("*.csv")) - {ball})
    for path in [*players, ball]:  # stop before the next game
        path.write_text("".join(path.read_text().splitlines(keepends=True)[: -9 * 50]))
    port = free_port()
    with chromium() as browser:
        page = phone(browser)
        page.add_init_script("""
            window.shown = new Set();
            new MutationObserver(() => {
                const holder = document.querySelector(".holder .name");
                if (holder) shown.add(holder.textContent + ": " + document.getElementById("headline").textContent);
            }).observe(document, {subtree: true, childList: true});
        """)
        with gateway(tmp_path / "idle", "--serial", tmp_path / "none", "--http", port) as idle:
            page.goto(idle.url() + "game")
            expect(page.locator("#headline")).to_have_text("Waiting for players")
        options = ["--wearers", 4, "--ball", "orange", "--speed", 20, "--http", port]
        with gateway(tmp_path, "--replay", *players, ball, *options) as running:
            wait_until(lambda: "has ended" in running.complaints())
            expect(page.locator(".player.out")).to_have_count(3)
            expect(page.locator("#headline")).to_have_text(page.locator(".winner .name").inner_text() + " wins!")
            shown = set(page.evaluate("[...shown]"))
            assert len(shown) >= 2 and shown <= {f"{path.stem}: {path.stem} has the potato" for path in players}
            check_sound(page, running.url())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:8765", "Origin": "http://localhost:8765"}, 200),
        ({"Host": "[::1]:8765"}, 200),
        ({"Host": "foreign.example"}, 403),
        ({"Host": "localhost.foreign.example:8765"}, 403),
        ({"Host": "foreign.example", "Origin": "http://foreign.example"}, 403),
        ({"Origin": "http://foreign.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
    ids=str,
)
def test_only_its_own_pages_are_answered(headers, status):
    async def scenario():
        room = Scripted().room
        async with serving(room, Game(room, "ball"), "127.0.0.1", 0) as url, aiohttp.ClientSession() as session:
            for route in ("", "game", "state", "stream", "game/stream", "static/page.js"):
                async with session.get(url + route, headers=headers) as answer:
                    assert answer.status == status, route

    asyncio.run(scenario())


def test_bound_to_a_network_it_goes_by_its_addresses_and_its_computers_name(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "Pi")
    for host in ("192.0.2.7", "pi", "pi.local"):
        assert is_own_host(host, "0.0.0.0") and not is_own_host(host, "127.0.0.1")
    assert not is_own_host("foreign.example", "0.0.0.0")
