"""The command line: presentation only."""

import os
import sys
from collections.abc import Sequence

from pyroche.base.memory import guard_imports, is_shortage, require_room_for_blas
from pyroche.base.progress import tell


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `pyroche`, and return its exit status: 0 done, 1 no result, 2 bad input."""
    # OpenBLAS starts a spinning thread for every core as it loads, and pyroche would use none.
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        guard_imports()
        if "numpy" not in sys.modules:
            require_room_for_blas()
        from pyroche.cli.dispatch import dispatch

        return dispatch(arguments)
    except KeyboardInterrupt:
        tell("interrupted")
        return 130
    except Exception as error:
        if not is_shortage(error):
            raise
        tell("error: not enough memory")
        return 1
