"""The page that `make bench` writes."""

import re

from experiments.store.paths import ROOT
from scripts.bench.__main__ import PAGE, renew
from scripts.bench.sections import SECTIONS


def test_renewing_a_section_keeps_the_others_in_their_order(tmp_path):
    page = tmp_path / "benchmarks.md"
    for name, text in [("store", "old"), ("cutest", "kept"), ("store", "new")]:
        renew(page, name, f"\n{text}\n")
    assert page.read_text("utf-8").endswith("\n## cutest\n\nkept\n\n## store\n\nnew\n")


def test_every_section_is_committed_and_has_a_conclusion():
    assert re.findall(r"^## (.*)", PAGE.read_text("utf-8"), re.MULTILINE) == list(SECTIONS)
    manual = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
    assert [name for name in SECTIONS if f"`{name}`" not in manual] == []
