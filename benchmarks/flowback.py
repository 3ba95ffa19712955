"""`./tuos flowback` beside Python's csv module reading and rewriting the same file, by CPU time and peak memory.

.venv/bin/python benchmarks/flowback.py [--rows 8000000] [--months 1] [--decimals 2] [--shuffled]
"""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CENTAVOS = 125_000_000_000
BASELINE = """
import csv, sys
with open(sys.argv[1], newline="") as source, open(sys.argv[2], "w", newline="") as target:
    csv.writer(target).writerows(csv.reader(source))
"""


def generate(path: Path, *, rows: int, months: int, decimals: int, shuffled: bool) -> None:
    """Write each customer's months in turn. A stride that shares no factor with the count visits each row once."""
    chance = random.Random(1)
    stride = next(each for each in range(int(rows * 0.618), 2 * rows) if math.gcd(each, rows) == 1) if shuffled else 1
    with path.open("w") as file:
        file.write("customer,period,kwh\n")
        for row in range(rows):
            customer, month = divmod(row * stride % rows, months)
            kwh = chance.lognormvariate(5, 0.8)
            file.write(f"{customer:010},{2025 + month // 12}-{month % 12 + 1:02},{kwh:.{decimals}f}\n")


def measure(*command: str | Path) -> tuple[float, float]:
    """Return a command's seconds of CPU and its peak megabytes."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=8_000_000, help="in all")
    parser.add_argument("--months", type=int, default=1)
    parser.add_argument("--decimals", type=int, default=2, help="of the kWh")
    parser.add_argument("--shuffled", action="store_true", help="not in the order of the customers' codes")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "consumption.csv"), Path(folder, "refunds.csv")
        generate(source, **vars(parser.parse_args()))
        baseline = measure(sys.executable, "-c", BASELINE, source, target)
        command = ("flowback", source, "--amount", f"{CENTAVOS // 100}.00", "--out", target)
        flowback = measure(sys.executable, ROOT / "manage.py", *command)
        with target.open() as refunds:
            next(refunds)
            if sum(int(line.rpartition(",")[2].replace(".", "")) for line in refunds) != CENTAVOS:
                raise SystemExit("The refunds do not add up to the amount.")
    for name, (seconds, megabytes) in (("csv module", baseline), ("flowback", flowback)):
        print(f"{name:12}{seconds:7.1f} s of CPU{megabytes:7.0f} MB")
    print(f"{flowback[0] / baseline[0]:.2f} times the baseline")


if __name__ == "__main__":
    main()
