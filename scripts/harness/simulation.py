"""Starts more ranks than there are cores, each timed as if it had a core of its own."""

from dataclasses import dataclass

from harness import runs

LIBRARY = runs.BUILD / "libskipm_simulation.so"

# A waiting rank must give its core away, under Open MPI and under MPICH.
YIELDING = ("OMPI_MCA_mpi_yield_when_idle=1", "MPIR_CVAR_CH4_PROGRESS_THROTTLE=1")
UNBOUND = ("OMPI_MCA_hwloc_base_binding_policy=none", "PRTE_MCA_hwloc_default_binding_policy=none")


@dataclass
class Network:
    latency: float = 2e-6
    bandwidth: float = 1e9  # Bytes per second, for each rank.

    def __str__(self) -> str:
        return f"{self.latency * 1e6:g} µs and {self.bandwidth / 1e9:g} GB/s"

    def launcher(self, ranks: int, mpirun: tuple[str, ...] = ("mpirun",)) -> list[str]:
        settings = [f"SKIPM_LATENCY={self.latency}", f"SKIPM_BANDWIDTH={self.bandwidth}"]
        start = ["env", *YIELDING, *UNBOUND, *mpirun, "-n", str(ranks)]
        return [*start, "env", f"LD_PRELOAD={LIBRARY}", "OMP_NUM_THREADS=1", *settings]

    def options(self) -> list[str]:
        """They make the solver plan for this network."""
        return ["--latency", str(self.latency), "--bandwidth", str(self.bandwidth)]
