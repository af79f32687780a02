import os
import shutil
import subprocess
from pathlib import Path

import pytest

SETUP = Path(__file__).resolve().parents[1] / "setup.sh"


@pytest.mark.parametrize(("missing", "package"), [("cmake", "cmake"), ("c++", "build-essential")])
def test_a_missing_build_tool_gets_one_line(tmp_path, missing, package):
    for tool in {"bash", "dirname", "realpath", "cc", "c++", "cmake"} - {missing}:
        (tmp_path / tool).symlink_to(shutil.which(tool))
    result = subprocess.run([SETUP], env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr == f"A build tool is missing. Install it with: sudo apt install {package}\n"


@pytest.mark.parametrize(("distro", "version"), [("humble", "2"), ("iron", "2"), ("noetic", "1")])
def test_an_older_ros_is_refused_before_anything_is_installed(tmp_path, distro, version):
    variables = {"ROS_DISTRO": distro, "ROS_VERSION": version, "CBM_POP_VENV": str(tmp_path / "venv")}
    result = subprocess.run([SETUP], env={"PATH": os.defpath, **variables}, capture_output=True, text=True)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    assert result.stderr.startswith(f"cbm_pop needs ROS 2 Jazzy, and this shell has {distro}.")
