"""A real one-node SLURM for the tests, started once."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support import ROOT, need, wait_until


def slurm_says(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout.strip()


def job_states(job):
    return slurm_says("squeue", "-h", "-t", "all", "-j", job, "-o", "%T").split()


def wait_for_state(job, state):
    wait_until(lambda: set(job_states(job)) == {state}, timeout=180)


def _free_port_pair():
    while True:
        with socket.socket() as first, socket.socket() as second:
            first.bind(("127.0.0.1", 0))
            port = first.getsockname()[1]
            if port < 65_535 and second.connect_ex(("127.0.0.1", port + 1)):
                return port


@pytest.fixture(scope="session")
def cluster():
    daemon = shutil.which("slurmctld", path=f"{os.environ['PATH']}:/usr/sbin")
    need(daemon and os.geteuid() == 0, "root and Debian's slurm-wlm and munge, to start a test cluster")
    folder = Path(tempfile.mkdtemp(prefix="slurm-"))
    folder.chmod(0o755)
    script = ROOT / "slurm/local-slurm.sh"
    subprocess.run(
        [script, "start", folder], check=True, env={**os.environ, "LOCAL_SLURM_PORT": str(_free_port_pair())}
    )
    yield folder / "slurm.conf"
    subprocess.run([script, "stop", folder], check=True)
    shutil.rmtree(folder)


@pytest.fixture
def slurm(cluster, monkeypatch):
    monkeypatch.setenv("SLURM_CONF", str(cluster))
    yield
    slurm_says("scancel", "--user=root")
    wait_until(lambda: not slurm_says("squeue", "-h"))
