"""An operator: ten spikes from 300 of their 65,536 cosine coefficients, with no matrix."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator

import skipm

Vector = NDArray[np.float64]

random = np.random.default_rng(0)
size, count = 2**16, 300
measured = random.choice(size, count, replace=False)
signal = np.zeros(size)
signal[random.choice(size, 10, replace=False)] = random.standard_normal(10)


def measure(parts: Vector) -> Vector:
    """The signal is the difference of two parts that are not negative."""
    return np.asarray(fft.dct(parts[:size] - parts[size:], norm="ortho")[measured])


def correlate(y: Vector) -> Vector:
    spectrum = np.zeros(size)
    spectrum[measured] = y
    back = fft.idct(spectrum, norm="ortho")
    return np.concatenate([back, -back])


A = LinearOperator((count, 2 * size), matvec=measure, rmatvec=correlate, dtype=float)
b = measure(np.concatenate([signal, np.zeros(size)]))
result = skipm.solve(np.ones(2 * size), A, b, b)

error = np.abs(result.x[:size] - result.x[size:] - signal).max()
print(f"{result.status}, from {result.members} columns, with an error of {error:.1e}")
assert error < 1e-6
