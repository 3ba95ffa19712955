#!/usr/bin/env python3
"""The command line of Tuos. `./tuos` installs the libraries and then runs this."""

import sys

from operations.cli import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
