#!/usr/bin/env python3
"""Reruns the papers' experiments, prints Markdown tables and draws their figures.

Start it through reproduce.sh, on an otherwise idle machine.
"""

from harness import bench, gondzio, reproductions

if __name__ == "__main__":
    bench.main(
        __doc__,
        {
            "oxford-sketches": reproductions.oxford_sketches,
            "oxford-solvers": reproductions.oxford_solvers,
            "chowdhury": reproductions.chowdhury,
            "cornelis": reproductions.cornelis,
            "gondzio-dense": gondzio.dense_lines,
            "gondzio-lp": gondzio.normal_equations,
            "gondzio-qp": gondzio.augmented,
            "gondzio-control": gondzio.control,
            "gondzio-control-large": gondzio.control_large,
        },
        need_data={"chowdhury", "cornelis", "gondzio-dense", "gondzio-lp", "gondzio-qp"},
    )
