"""Reads the expected values in reference/."""

import csv
from pathlib import Path

import numpy as np


def _value(column, text):
    if column in ("sizes", "lead_law"):
        pairs = (term.split(":") for term in text.replace(";", " ").split())
        return {float(value): float(weight) for value, weight in pairs}
    try:
        return float(text or "nan")
    except ValueError:
        return text


def rows(name):
    with (Path(__file__).parent / "reference" / name).open() as file:
        return [
            {column: _value(column, text) for column, text in row.items()}
            for row in csv.DictReader(file)
        ]


def columns(name, **only):
    """As arrays, of the rows that have the values given."""
    kept = [row for row in rows(name) if only.items() <= row.items()]
    return {column: np.array([row[column] for row in kept]) for column in kept[0]}
