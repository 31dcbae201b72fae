"""Measure speed and memory. Needs the extra: pip install -e ".[benchmark]"."""

import argparse
import json
from importlib import import_module
from typing import Any

PARTS = (
    "speed",
    "routes",
    "cylinder",
    "calls",
    "release",
    "growth",
    "sweep",
    "montecarlo",
    "curves",
    "laws",
    "pattern",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="fewer repeats; by default two parts")
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {unknown.pop()}")
    results: dict[str, Any] = {}
    for name in args.parts or (PARTS[:2] if args.quick else PARTS):
        try:
            part = import_module(f"benchmarks.{name}")
        except ImportError as error:
            parser.exit(1, f'{error}; pip install -e ".[benchmark]"\n')
        results |= part.measure(args.quick)
        if not args.json:
            print(f"\n{part.__doc__}")
            part.show(results)
    if args.json:
        print(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
