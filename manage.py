#!/usr/bin/env python3
"""The command line of Tuos. `./tuos` installs the libraries and then runs this; a wheel's `tuos` calls `installed`."""

import os
import sys
from pathlib import Path


def run() -> int:
    from operations.cli import main

    return main(sys.argv[1:])


def installed() -> int:
    """The apps lie beside this file and not at the top of site-packages, where names such as `core` would collide."""
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    os.environ.setdefault("TUOS_COMMAND", sys.argv[0])
    return run()


if __name__ == "__main__":
    sys.exit(run())
