"""The manual's links and command lines."""

import re

import pytest

import needs
from withme.cli import main

PAGES = [needs.ROOT / "README.md", *sorted((needs.ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_option_that_a_command_line_shows_exists(capsys):
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    lines = re.findall(r"\bwithme ((?:gait )?[a-z][a-z-]+)([^`\n#|]*)", text)
    shown = {(command, option) for command, rest in lines for option in re.findall(r"--[a-z-]+", rest)}
    assert len(shown) > 20
    for command, option in shown:
        main([*command.split(), "--help"])
        assert option in capsys.readouterr().out, f"withme {command} {option}"
