"""`python -m pyroche`."""

import sys

from pyroche.cli import main

if __name__ == "__main__":
    sys.exit(main())
