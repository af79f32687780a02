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
