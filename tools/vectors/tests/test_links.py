"""The specification's links lead somewhere."""

import re

import pytest

from .markdown import SPEC


def anchors(path):
    headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("chapter", sorted(SPEC.glob("*.md")), ids=lambda path: path.name)
def test_every_link_has_its_target(chapter):
    for link in re.findall(r"\]\((?!https:)(.*?)\)", chapter.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = SPEC / name if name else chapter
        assert target.exists() and (not anchor or anchor in anchors(target)), link
