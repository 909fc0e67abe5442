import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.evaluator.alerts.watch import Watch
from tests.evaluator.assessment.plant import Plant
from tests.support import postgres
from tests.support.group import Plants
from tests.support.workspace import Workspace

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The areas that are mostly about what the store keeps and gives back.
ON_BOTH_DATABASES = set(os.environ.get("KILNWATCH_TEST_AREAS", "store totals emissions").split())


def pytest_generate_tests(metafunc):
    marked = metafunc.definition.get_closest_marker
    both = ON_BOTH_DATABASES.intersection(metafunc.definition.nodeid.split("/")) or marked("both_databases")
    if "works" in metafunc.fixturenames and both and not marked("sqlite_only"):
        metafunc.parametrize("works", ["sqlite", "postgres"], indirect=True)


@pytest.fixture(scope="session")
def postgres_server():
    with postgres.server() as url:
        yield url


@pytest.fixture(scope="session")
def postgres_tables(postgres_server):
    with postgres.empty_schema(postgres_server) as url:
        yield url


@pytest.fixture
def postgres_url(request, postgres_server):
    """A PostgreSQL database with no rows."""
    if request.node.get_closest_marker("fresh_database"):
        with postgres.empty_schema(postgres_server) as url:
            yield url
    else:
        yield (url := request.getfixturevalue("postgres_tables"))
        postgres.delete_rows(url)


@pytest.fixture
def works(tmp_path, request):
    on_server = getattr(request, "param", None) == "postgres"
    with Workspace(tmp_path, request.getfixturevalue("postgres_url") if on_server else None) as workspace:
        yield workspace


@pytest.fixture
def watch(works):
    return Watch(works)


@pytest.fixture
def plants(tmp_path, postgres_url):
    with Plants(tmp_path / "sites", postgres_url) as made:
        yield made


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """Migrating takes longer than most of these tests, so it is done once."""
    with Workspace(tmp_path_factory.mktemp("empty")) as works:
        works.configure()
        works.store.close()
    return works.folder / "kilnwatch.db"


@pytest.fixture
def plant(works, empty_database):
    shutil.copy(empty_database, works.folder)
    return Plant(works)
