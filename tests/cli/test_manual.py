"""The manual's links lead somewhere, and its example of a derived block works."""

import re

import pytest

from support.lines import Bench, devices, nmea
from support.shared import ROOT
from tsuibi import derived
from tsuibi.derived.kinds import KINDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)(\S+?)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_the_example_of_a_derived_block(tmp_path, monkeypatch):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.S)[1]
    (tmp_path / "depth_below_sea.py").write_text(code)
    monkeypatch.setattr(derived, "__path__", [*derived.__path__, str(tmp_path)])
    monkeypatch.setitem(KINDS, "depth_below_sea", "depth_below_sea:DepthBelowSea")
    block = '[derived.sea]\nkind = "depth_below_sea"\nsounder = "sounder"\ndraught = 6.5'
    bench = Bench(devices("sounder") + block)
    bench.feed("sounder", 0, nmea("SDDPT,40.2,0.0"))
    assert bench.values("sea.depth") == [46.7]
