#!/usr/bin/env python3
"""Fails if a file includes a header of a folder that is not below its own."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# From the bottom up. The folders of one layer do not use each other.
LAYERS = (
    ("skipm",),
    ("parallel",),
    ("linalg",),
    ("problem",),
    ("newton",),
    ("ipm",),
    ("transform",),
    ("crossover",),
    ("solve",),
    ("api",),
    ("io", "models"),
    ("cli",),
)
PYTHON_EXTRAS = ("api/log.hpp", "conversions.hpp")
HEIGHT = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}


def layer_of(path: Path) -> str:
    top, below, *_ = path.relative_to(ROOT).parts
    return below if top in ("src", "include") else top


def may_include(folder: str, header: str) -> bool:
    other = header.partition("/")[0]
    if folder in ("python", "examples"):
        return other == "skipm" or (folder == "python" and header in PYTHON_EXTRAS)
    if folder == "ipm" and other == "newton":
        return header == "newton/newton_solver.hpp"
    return other == folder or HEIGHT[other] < HEIGHT[folder]


def main() -> int:
    patterns = ("include/skipm/*.hpp", "src/**/*.?pp", "python/*.?pp", "examples/*.cpp")
    faults = [
        f"{path.relative_to(ROOT)} must not include {header}"
        for pattern in patterns
        for path in sorted(ROOT.glob(pattern))
        for header in re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE)
        if not may_include(layer_of(path), header)
    ]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
