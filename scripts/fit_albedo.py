"""Fits the polynomials of src/brdf/models/real_time/albedo.rs, and prints them with their errors.

    python3 scripts/fit_albedo.py

Each is 1/E, where E is the albedo of a white GGX lobe by quadrature. Its variables both run from
-1 to 1: one for v / (v + a (1 - v)), where v is the cosine of the view, and one for the width a.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from numpy.typing import NDArray

Array = NDArray[np.float64]
Visibility = Callable[[Array, float, float], Array]

DEGREES = [7, 4]
SAMPLES = 16384


def correlated(light: Array, view: float, width: float) -> Array:
    stretched_light = np.sqrt(width**2 + (1 - width**2) * light**2)
    stretched_view = np.sqrt(width**2 + (1 - width**2) * view**2)
    return np.asarray(0.5 / (light * stretched_view + view * stretched_light))


def schlick(light: Array, view: float, width: float) -> Array:
    k = width / 2
    return 0.25 / ((light * (1 - k) + k) * (view * (1 - k) + k))


def albedo(visibility: Visibility, view: float, width: float) -> float:
    """By a lattice of visible normals, for which a sample's weight is 2 Vis l (v + S(v))."""
    index = np.arange(SAMPLES)
    sine = np.sqrt(1 - view**2)
    length = np.hypot(width * sine, view)
    z = 1 - (index + 0.5) / SAMPLES * (1 + view / length)
    turn = index * np.pi * (np.sqrt(5) - 1)
    radius = np.sqrt(1 - z**2)
    x = (radius * np.cos(turn) + width * sine / length) * width
    y = radius * np.sin(turn) * width
    z = z + view / length
    light = np.maximum(2 * (x * sine + z * view) * z / (x**2 + y**2 + z**2) - view, 0)
    return float(np.mean(2 * visibility(light, view, width) * light * (view + length)))


def grid(visibility: Visibility, steps: int) -> Array:
    """Each monomial times E, on a grid that is denser toward its edges."""
    nodes = -np.cos(np.linspace(0, np.pi, steps))
    x, y = (axis.ravel() for axis in np.meshgrid(nodes, nodes))
    height, width = np.maximum((x + 1) / 2, 1e-6), np.maximum((y + 1) / 2, 1e-4)
    view = np.minimum(width * height / (1 - (1 - width) * height), 1)
    exact = np.array([albedo(visibility, v, a) for v, a in zip(view, width, strict=True)])
    return np.asarray(polyvander2d(x, y, DEGREES) * exact[:, None])


def fit(terms: Array) -> Array:
    """Lawson's iteration, which turns least squares into the least worst error."""
    weights = np.ones(len(terms))
    for _ in range(100):
        root = np.sqrt(weights)
        coefficients = np.linalg.lstsq(terms * root[:, None], root, rcond=None)[0]
        weights *= np.sqrt(np.abs(terms @ coefficients - 1))
        weights = weights / weights.mean() + 1e-3
    return np.asarray(np.round(coefficients, 5))


def main() -> None:
    for visibility in [correlated, schlick]:
        coefficients = fit(grid(visibility, 32))
        error = np.abs(grid(visibility, 45) @ coefficients - 1).max()
        print(f"{visibility.__name__}: within {100 * error:.2f} % on another grid")
        for row in coefficients.reshape(DEGREES[0] + 1, -1):
            print(f"    {row.tolist()},")


if __name__ == "__main__":
    main()
