"""The package keeps each release's names and signatures, and reads its archives to the same typed values."""

import pytest

from tools.released.package import api_breaks, describe_api, describe_table
from tools.released.records import archives, load, losses, releases, short_name


@pytest.mark.parametrize("release", releases(), ids=short_name)
def test_calls_that_worked_still_work(release):
    assert list(api_breaks(load(release / "python-api.json"), describe_api())) == []


@pytest.mark.parametrize("archive", archives(), ids=short_name)
def test_tables_keep_their_columns_types_and_values(archive):
    then = load(archive.with_name("tables.json"))
    assert list(losses(then, {name: describe_table(archive, name) for name in then})) == []
