"""What the chapters share: a figure style, two settings, and self-checks for the exercises.

It is part of the package so that a downloaded notebook runs anywhere.
"""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ..results.plots import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from .explorer import explore

__all__ = [
    "BLUE", "GREEN", "GREY", "ORANGE", "PURPLE", "RED", "SKY",
    "explore", "glue", "replications", "seed", "self_check", "use_style",
]  # fmt: skip


def use_style() -> None:
    """Give all later figures the book's style."""
    plt.style.use(Path(__file__).with_name("book.mplstyle"))
    plt.rc("axes", prop_cycle=plt.cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]))


def replications(count: int) -> int:
    """Return `count` times the environment variable MOSUM_SCALE, which is 1 by default."""
    return max(2, round(count * _setting("MOSUM_SCALE", 1, float, "a positive number")))


def seed(number: int) -> int:
    """Return a chapter's seed `number`, moved by the environment variable MOSUM_SEED."""
    return number + 1_000_000 * int(_setting("MOSUM_SEED", 0, int, "a whole number, 0 or more"))


def glue(**values: object) -> None:
    """Store numbers and short texts by name, for the prose of the book to quote."""
    import myst_nb

    for name, value in values.items():
        plain = value if isinstance(value, str) else np.asarray(value).item()
        # The last digits differ between machines, and stored outputs are compared.
        myst_nb.glue(name, float(f"{plain:.8g}") if isinstance(plain, float) else plain, False)


@contextlib.contextmanager
def self_check(hint: str) -> Iterator[None]:
    """Run an exercise's assertions, and turn any failure into a hint.

    Examples
    --------
    >>> from mosum import book
    >>> with book.self_check("Count the windows."):
    ...     assert 1 + 1 == 2
    Correct.
    """
    try:
        yield
    except Exception as error:
        raise AssertionError(f"Not yet. Hint: {hint}") from error
    print("Correct.")


def _setting(name: str, default: float, kind: type, allowed: str) -> float:
    text = os.environ.get(name) or str(default)
    with contextlib.suppress(ValueError):
        if 0 < (value := kind(text)) < math.inf or value == default:
            return value
    raise ValueError(f"The environment variable {name} must be {allowed}; got {text!r}.")
