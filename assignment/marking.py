"""How a typed answer is read, and what it earns."""

import re

TOLERANCE = 30  # rows; far less than half a segment, so that no answer is near two changes
PENALTY = 0.5  # what an answer that finds nothing costs, where a change that is found earns 1


def read_answer(text: str) -> list[float] | None:
    """Return the numbers in a cell, or None if it takes a person to read it."""
    text = text.replace("YOUR ANSWER HERE", " ")
    if re.search(r"\b\d,\d{3}\b", text):  # is 1,250 one number or two?
        return None
    words = re.sub(r"array|np\.int\d\d|\band\b|[\[\](),;`]", " ", text).split()
    if all(re.fullmatch(r"\d+\.?\d*", word) for word in words):
        return [float(word) for word in words]
    return None


def share(answer: list[float], changes: list[int]) -> float:
    """Return the share of a record's points that an answer earns, from 0 to 1."""
    found = sum(any(abs(row - change) <= TOLERANCE for row in answer) for change in changes)
    spare = len(set(answer)) - found
    return max(0, found - PENALTY * spare) / len(changes)
