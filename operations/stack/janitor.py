"""Clears a throw-away folder away when its owner sends a line or dies, even by `kill -9`."""

import shutil
import sys
from pathlib import Path

from operations.stack.processes import stop_recorded

if __name__ == "__main__":
    sys.stdin.readline()
    stop_recorded(Path(sys.argv[1]) / "processes")
    shutil.rmtree(sys.argv[1])
