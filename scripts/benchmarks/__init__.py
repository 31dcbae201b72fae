"""The parts of scripts/benchmark.py. Each has ``measure(quick)`` and ``show(result)``."""
