"""The loops behind `features.py`. They use no BLAS, whose rounding depends on the threads."""

import math

import numpy as np

from dmcfit.core.graph import Flags, Floats, Ints
from dmcfit.models.placed.growth_kernel import adamic_adar_of
from dmcfit.runtime.jit import inline, kernel

_PENALTY = 0.1  # keeps the slopes finite where the links can be told apart without error
_MOST_STEPS = 30
_LONGEST_STEP = 2.0  # in any coefficient; a longer step could overshoot
_LAST_STEP = 0.02  # Newton's next would be about its square
_LEAST_DEVIATION = 1e-9  # for a term that is constant


@kernel
def count_shared(starts: Ints, neighbours: Ints) -> Ints:
    """Return the number of shared neighbours of each pair, as a matrix."""
    n = len(starts) - 1
    shared = np.zeros((n, n), np.int16)
    for node in range(n):
        for first in range(starts[node], starts[node + 1]):
            for second in range(first + 1, starts[node + 1]):
                shared[neighbours[first], neighbours[second]] += 1
                shared[neighbours[second], neighbours[first]] += 1
    return shared


@kernel
def count_at_pairs(
    starts: Ints, neighbours: Ints, firsts: Ints, seconds: Ints, is_two_mode: bool
) -> tuple[Ints, Ints, Floats]:
    """Return some pairs' shared neighbours, cycles of four and Adamic–Adar index.

    A pair's own link is left out. In two modes, a neighbour of the second node is shared if it has
    a partner in common with the first.
    """
    n = len(starts) - 1
    paths = count_shared(starts, neighbours)
    are_linked = np.zeros((n, n), np.bool_)
    parts = np.empty(n)
    for node in range(n):
        parts[node] = adamic_adar_of(starts[node + 1] - starts[node])
        for neighbour in neighbours[starts[node] : starts[node + 1]]:
            are_linked[node, neighbour] = True

    shared = np.zeros(len(firsts), np.int64)
    cycles = np.zeros(len(firsts), np.int64)
    adamic_adar = np.zeros(len(firsts))
    for pair in range(len(firsts)):
        first = firsts[pair]
        second = seconds[pair]
        own_link = int(are_linked[first, second])
        for middle in neighbours[starts[second] : starts[second + 1]]:
            other_paths = 0 if middle == first else paths[first, middle] - own_link
            is_shared = other_paths > 0 if is_two_mode else are_linked[first, middle]
            shared[pair] += is_shared
            cycles[pair] += other_paths
            adamic_adar[pair] += is_shared * parts[middle]
    return shared, cycles, adamic_adar


@kernel
def logistic_slopes(terms: Floats, is_linked: Flags) -> Floats:
    """Regress the links on a row of values for each term, by Newton's method with a light penalty.

    The penalty is on the coefficients of the standardised terms.
    """
    count, pairs = terms.shape
    inputs = np.ones((count + 1, pairs))  # the last row is for the intercept
    deviations = np.empty(count)
    for term in range(count):
        mean = terms[term].mean()
        deviations[term] = max(terms[term].std(), _LEAST_DEVIATION)
        for pair in range(pairs):
            inputs[term, pair] = (terms[term, pair] - mean) / deviations[term]
    links = is_linked.sum()
    coefficients = np.zeros(count + 1)
    coefficients[count] = math.log((links + 1) / (pairs - links + 1))

    work = (np.empty(pairs), np.empty(pairs), np.empty(pairs), np.empty(pairs))
    step = np.empty(count + 1)
    hessian = np.empty((count + 1, count + 1))
    for _ in range(_MOST_STEPS):
        _derivatives(inputs, is_linked, coefficients, work, step, hessian)
        _solve(hessian, step)
        longest = np.abs(step).max()
        coefficients += step / max(1.0, longest / _LONGEST_STEP)
        if longest < _LAST_STEP:
            break
    return coefficients[:count] / deviations


@inline
def _derivatives(
    inputs: Floats,
    is_linked: Flags,
    coefficients: Floats,
    work: tuple[Floats, Floats, Floats, Floats],
    gradient: Floats,
    hessian: Floats,
) -> None:
    """Fill in the penalised log-likelihood's gradient, and the upper half of minus its Hessian."""
    logits, residuals, variances, weighted = work
    size, pairs = inputs.shape
    logits[:] = 0
    for row in range(size):
        for pair in range(pairs):
            logits[pair] += coefficients[row] * inputs[row, pair]
    for pair in range(pairs):
        chance = 1 / (1 + math.exp(-logits[pair]))
        residuals[pair] = is_linked[pair] - chance
        variances[pair] = chance * (1 - chance)
    for row in range(size):
        gradient[row] = _dot(residuals, inputs[row]) - _PENALTY * coefficients[row]
        for pair in range(pairs):
            weighted[pair] = variances[pair] * inputs[row, pair]
        for column in range(row, size):
            hessian[row, column] = _dot(weighted, inputs[column])
        hessian[row, row] += _PENALTY


@inline
def _dot(first: Floats, second: Floats) -> float:
    """Add up the products in four sums, so that no addition waits for the one before it."""
    a = b = c = d = 0.0
    whole = len(first) - len(first) % 4
    for at in range(0, whole, 4):
        a += first[at] * second[at]
        b += first[at + 1] * second[at + 1]
        c += first[at + 2] * second[at + 2]
        d += first[at + 3] * second[at + 3]
    for at in range(whole, len(first)):
        a += first[at] * second[at]
    return a + b + c + d


@inline
def _solve(matrix: Floats, vector: Floats) -> None:
    """Solve a positive definite system in place, by elimination in the matrix's upper half."""
    size = len(vector)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            factor = matrix[pivot, row] / matrix[pivot, pivot]
            vector[row] -= factor * vector[pivot]
            for column in range(row, size):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            vector[row] -= matrix[row, column] * vector[column]
        vector[row] /= matrix[row, row]
