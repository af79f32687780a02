import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def namespace_command():
    for tool in ("unshare", "nsenter", "ip", "nft"):
        if not shutil.which(tool):
            pytest.skip(f"needs {tool}; install util-linux, iproute2 and nftables")
    for command in (["unshare", "--net"], ["unshare", "--net", "--map-root-user"]):
        if (
            subprocess.run([*command, "ip", "link", "add", "hub", "type", "bridge"], capture_output=True).returncode
            == 0
        ):
            return command
    pytest.skip("may not make network namespaces here; run as root, or in a privileged container")


def test_hosts_get_through_a_split_that_heals_and_through_30_percent_loss(tmp_path):
    here = Path(__file__).parent
    done = subprocess.run(
        [*namespace_command(), sys.executable, here / "namespaced_hosts.py", tmp_path],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(here), os.environ.get("PYTHONPATH", "")])},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
