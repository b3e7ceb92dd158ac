#!/usr/bin/env python3
"""Fails if a file includes a header of a folder that is not below its own, or asks how a matrix is
stored where it should go through the Matrix interface."""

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
    ("sifting", "crossover"),
    ("solve",),
    ("api",),
    ("io", "models"),
    ("cli", "capi"),
)
PYTHON_EXTRAS = ("api/log.hpp", "solve/input/option_table.hpp", "conversions.hpp")
KNOW_STORAGE = ("linalg", "io", "api")
STORAGE_QUESTION = re.compile(
    r"(?:get|get_if|holds_alternative)<(?:Dense|Sparse)Columns>|is_dense\(\)|dynamic_cast"
)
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
    faults += [
        f"{path.relative_to(ROOT)} must not use {question}"
        for path in sorted(ROOT.glob("src/**/*.?pp"))
        if layer_of(path) not in KNOW_STORAGE
        for question in STORAGE_QUESTION.findall(path.read_text())
    ]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
