"""Argument checks, warnings and the compiler decorator that all modules share."""

import difflib
import inspect
import math
import numbers
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None

MOST_POINTS = 10**9


def compiled(function: Callable[..., Any], fastmath: Any = False) -> Callable[..., Any]:
    """Compile a loop with numba, and keep the machine code if any cache folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop whose sums may be added up in any order, and so several terms at a time."""
    return compiled(function, {"reassoc"})


def warn(message: str) -> None:
    """Warn at the line of the user's code that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def is_number(value: object) -> bool:
    """Tell whether `value` is one real number. Booleans and durations are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def one_of(name: str, value: object, choices: Iterable[str], other: str = "") -> None:
    """Refuse an unknown option, and suggest the nearest known one."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return
    near = difflib.get_close_matches(str(value).lower(), choices, n=1)
    raise ValueError(
        f"{name}={value!r} is not an option. Use one of {', '.join(map(repr, choices))}{other}."
        + (f" Did you mean {near[0]!r}?" if near else "")
    )


def between(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    """Return `value` as a float if it lies strictly between the bounds."""
    if not (is_number(value) and low < value < high):
        allowed = f"above {low:g}" if high == math.inf else f"strictly between {low:g} and {high:g}"
        raise ValueError(f"{name} must be a finite number {allowed}; got {value!r}.")
    return float(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int if it is a whole number of at least `least`."""
    if not (is_number(value) and least <= value < math.inf and value == int(value)):
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    return int(value)


def limit_points(count: float, task: str, remedy: str) -> None:
    """Refuse a task that would exhaust the memory or the user's patience."""
    if not count <= MOST_POINTS:
        raise ValueError(f"{task} would need {count:.2g} points, and the limit is 1e9. {remedy}")


def covariance_matrix(value: Any, dimension: int, name: str = "covariance") -> Array:
    """Expand a variance, or a vector of variances, to a matrix, and check that it is one."""
    matrix = np.array(value, dtype=float)
    if matrix.shape in ((), (dimension,)):
        matrix = np.diag(np.broadcast_to(matrix, dimension))
    if matrix.shape != (dimension, dimension):
        raise ValueError(
            f"{name} has shape {matrix.shape}, but the dimension is {dimension}. Give a number, "
            f"{dimension} variances, or a {dimension} by {dimension} matrix."
        )
    variances = np.diag(matrix)
    if not (np.isfinite(matrix).all() and (variances > 0).all()):
        raise ValueError(f"{name} must be finite, with positive variances; got {value!r}.")
    correlation = matrix / np.outer(variances**0.5, variances**0.5)
    if abs(correlation - correlation.T).max() > 1e-8 or np.linalg.eigvalsh(correlation)[0] < 1e-12:
        raise ValueError(f"{name} must be symmetric and positive definite; got {value!r}.")
    return matrix


def inverse_root(matrix: Array) -> Array:
    """Return W such that W'W is the inverse of `matrix`, whatever the units of its rows."""
    scale = np.sqrt(np.diag(matrix))
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    return (vectors / np.sqrt(np.maximum(values, 0.0))) @ vectors.T / scale
