"""The product's site as a benchmark serves it: with one page more, and a clock that the benchmark sets."""

LEAD_FILE = "TUOS_BENCH_LEAD_FILE"  # names a file that holds the seconds by which the clock is ahead
