import shutil

import pytest

from kilnwatch.config.loading import load_site
from tests.reports import glassworks
from tests.support.workspace import Workspace


@pytest.fixture(scope="session")
def first_issue(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("issued")) as works:
        glassworks.declare(glassworks.passing(works))
    return works.folder


@pytest.fixture
def issued(first_issue, tmp_path):
    """The glassworks with its passing 2025 declared in `out`, moved to a folder that the test may spoil."""
    shutil.copytree(first_issue, tmp_path / "works")
    with Workspace(tmp_path / "works") as works:
        works.site, works.out = load_site(works.file), works.folder / "out"
        yield works
