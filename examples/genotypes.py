"""A matrix of bytes: the sparsest fit of a trait by 200,000 genotypes, which stay int8."""

import numpy as np

import skipm

random = np.random.default_rng(0)
people, markers = 200, 200_000

# The transpose of an array in C's order is in Fortran's, which skipm reads where it lies.
genotypes = random.integers(0, 3, (markers, people), dtype=np.int8).T
causes = np.sort(random.choice(markers, 8, replace=False))
trait = genotypes[:, causes] @ random.uniform(1, 2, causes.size)

result = skipm.solve(np.ones(markers), genotypes, trait, trait, crossover="on")
found = np.flatnonzero(result.x > 1e-6)
print(result.status, "with the markers", found)
assert np.array_equal(found, causes)
