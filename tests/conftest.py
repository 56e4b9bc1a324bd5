import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """Public data sets, which are not part of the project."""

    def path(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"../shared/data/{name} is absent")
        return SHARED_DATA / name

    return path


@pytest.fixture
def cli(tmp_path):
    """Runs the command line in an empty folder."""

    def run(*arguments, stdin=None, expect=0):
        command = [sys.executable, "-m", "invcore", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, input=stdin, capture_output=True, timeout=120)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.stderr
        assert done.returncode == expect, done.stderr
        return done

    return run


@pytest.fixture
def notes(caplog):
    """What the run has told its user so far."""
    caplog.set_level("INFO", logger="invcore")
    return lambda: "\n".join(caplog.messages)


@pytest.fixture(scope="module")
def client():
    """Of two worker processes on this machine."""
    import distributed

    terms = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **terms) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client
