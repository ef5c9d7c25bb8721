import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.marks import with_processes

ROOT = Path(__file__).parents[2]


@with_processes
def test_the_wheel_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
        assert any(name.endswith("index.html") for name in wheel.namelist())

    def python(*arguments):
        environment = {"PATH": os.environ["PATH"]}
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert str(tmp_path) in python("-c", "import bot; print(bot.__file__)")
    assert "SIMULATED" in python("-m", "bot", "demo")  # which migrates a new database
