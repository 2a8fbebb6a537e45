"""A browser beside the node of `support.all_buses`. Tests take it through `pytest_plugins`."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pytest

from support.node import Node
from support.web.browser import Browser


@pytest.fixture
def browser(encoder: Node, tmp_path: Path) -> Iterator[Browser]:
    with closing(Browser(tmp_path / "chromium")) as browser:
        yield browser
        assert browser.complaints() == []
