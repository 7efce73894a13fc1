"""The console script that hands over to the Fortran driver."""

import os
import sys
from importlib import resources

from pyroche.errors import PyrocheError
from pyroche.native.core import level


def main() -> None:
    """Become the build of pyroche-driver that suits this processor."""
    try:
        program = str(resources.files("pyroche.native") / f"pyroche-driver-{level()}")
        os.execv(program, ["pyroche-driver", *sys.argv[1:]])
    except (PyrocheError, OSError) as error:
        sys.exit(f"pyroche-driver: {error}")
