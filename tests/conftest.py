import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_configuration(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own key and sender numbers."""
    monkeypatch.setenv("WITHME_CONFIG_DIR", str(tmp_path_factory.mktemp("config")))
