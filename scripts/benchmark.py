#!/usr/bin/env python3
"""Runs skipm and other solvers side by side, checks every answer, and prints Markdown tables.

Start it through benchmark.sh, on an otherwise idle machine.
"""

from harness import (
    bench,
    block_suites,
    cluster_suites,
    crossover_suites,
    own_suites,
    peer_suites,
    qp_forms,
    qp_suites,
    regions,
    scaling_suites,
    tool_suites,
    unstored_suites,
    working_set_suites,
    writings,
)

if __name__ == "__main__":
    bench.main(
        __doc__,
        {
            "kernels": own_suites.kernels,
            "steps": own_suites.steps,
            "sketch": own_suites.sketch,
            "sketch-large": own_suites.sketch_large,
            "memory": own_suites.memory,
            "growth": own_suites.growth,
            "reformulations": own_suites.reformulations,
            "writings": writings.writings,
            "passes": working_set_suites.passes,
            "real": working_set_suites.real,
            "crossover": crossover_suites.crossover,
            "zeros": crossover_suites.zeros,
            "again": crossover_suites.again,
            "regions": regions.regions,
            "dense": peer_suites.dense,
            "wide": peer_suites.wide,
            "sparse": peer_suites.sparse,
            "large": peer_suites.large,
            "blocks": block_suites.blocks,
            "netlib": peer_suites.netlib,
            "reading": peer_suites.reading,
            "maros-meszaros": qp_suites.maros_meszaros,
            "wide-qp": qp_suites.wide_qp,
            "tools": tool_suites.tools,
            "qp-forms": qp_forms.forms,
            "qp-dense": qp_forms.against_peers,
            "qp-growth": qp_forms.growth,
            "storage": unstored_suites.storage,
            "transport": unstored_suites.transport,
            "transport-large": unstored_suites.transport_large,
            "ranks": scaling_suites.ranks,
            "weak": scaling_suites.weak,
            "simulation": scaling_suites.against_real_runs,
            "threads": cluster_suites.threads,
            "distributed": cluster_suites.distributed,
            "chebyshev": cluster_suites.chebyshev,
            "network": cluster_suites.network,
            "huge": cluster_suites.huge,
        },
        need_data={"wide", "large", "netlib", "reading", "maros-meszaros", "crossover", "zeros"},
    )
