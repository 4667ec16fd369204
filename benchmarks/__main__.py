"""Run every suite, or those named: `python -m benchmarks [SUITE]...`."""

import sys

from benchmarks import suites
from tbdash.discovery import modules_in


def main(names: list[str]) -> None:
    known = {module.__name__.rpartition(".")[2]: module for module in modules_in(suites)}
    if unknown := set(names) - set(known):
        sys.exit(f"no suite {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    print("| what | measured | baseline | result | target | holds |\n|---|---|---|---|---|---|")
    for name in names or known:
        for row in known[name].measure():
            holds = {True: "yes", False: "**no**", None: ""}[row.holds]
            print("", *row[:-1], holds, "", sep=" | ", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
