"""Running pyroche in processes of its own."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path


def script(name):
    return str(Path(sysconfig.get_path("scripts")) / name)


def run(command, cwd, **environment):
    return subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=240,  # not a measure of speed: it only turns a hang into a failure
    )


def python(code, cwd, **environment):
    """Return what a program prints; it must succeed."""
    done = run([sys.executable, "-c", code], cwd, **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout
