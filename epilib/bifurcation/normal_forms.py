"""The coefficients that say whether a bifurcation sheds something stable or unstable.

The formulas are those of Kuznetsov's Elements of Applied Bifurcation Theory, with |q| = 1.
"""

import numpy as np
from scipy.linalg import eig

from epilib.analysis.field import Field
from epilib.model import numeric
from epilib.model.numeric import Array


def first_lyapunov(field: Field, u: Array, critical: complex) -> float:
    """Negative at a supercritical Hopf, Neimark–Sacker or flip point; 0 if it is degenerate."""
    a, one = field.slopes(u)[:, : field.n], np.eye(field.n)
    z, p, q = _mode(a, critical)
    (b_real, c_real), (b_imag, c_imag) = (_derivatives(field, u, v) for v in (q.real, q.imag))
    b, c = b_real + 1j * b_imag, c_real + c_imag  # B(q, ·) and C(q, q̄, ·)
    double = (1 + z) ** 2 - 1 if field.model.discrete else 2 * z
    try:
        mean = np.linalg.solve(-a, b @ q.conj())
        harmonic = np.linalg.solve(double * one - a, b @ q)
    except np.linalg.LinAlgError:  # a resonance
        return 0.0
    terms = np.array([p @ c @ q, 2 * p @ b @ mean, p @ b.conj() @ harmonic])
    if not field.model.discrete:
        terms /= 2 * z.imag
    else:
        terms /= (1 + z) * (6 if abs(z.imag) < 1e-6 * abs(z) else 2)
    total = float(terms.sum().real)
    return total if abs(total) > 1e-11 * np.abs(terms).sum() else 0.0


def self_reinforcement(field: Field, u: Array, inward: np.ndarray) -> float:
    """p·B(q, q) at a crossing, with q along `inward`: positive if it is backward, 0 if unclear."""
    _, p, q = _mode(field.slopes(u)[:, : field.n], 0)
    p, q = p.real, q.real
    try:
        terms = p[:, None] * _derivatives(field, u, q)[0] * q
    except ZeroDivisionError:  # a power of an empty compartment
        return 0.0
    total = float(terms.sum() * np.sign(q @ inward))
    return total if abs(total) > 1e-11 * np.abs(terms).sum() else 0.0


def _mode(matrix: Array, near: complex) -> tuple[complex, np.ndarray, np.ndarray]:
    """The eigenvalue by `near`, and its left and right eigenvectors with p·q = 1."""
    values, left, right = eig(matrix, left=True)
    k = np.abs(values - complex(near.real, abs(near.imag))).argmin()
    return values[k], left[:, k].conj() / (left[:, k].conj() @ right[:, k]), right[:, k]


def _derivatives(field: Field, u: Array, direction: Array) -> tuple[Array, Array]:
    """The Jacobian's first two derivatives in a direction, by differences in high precision."""
    context, shape = numeric.precise(), (field.n, field.n)
    jacobian = numeric.function(field.model, field.derivatives[:, : field.n], context)
    x, p = (np.array([context.mpf(v) for v in part]) for part in field.arguments(u))
    h = context.mpf("1e-35")
    low, mid, high = (np.array(jacobian(0, x + direction * (k * h), p)) for k in (-1, 0, 1))
    first, second = (high - low) / (2 * h), (high - 2 * mid + low) / h**2
    return first.astype(complex).real.reshape(shape), second.astype(complex).real.reshape(shape)
