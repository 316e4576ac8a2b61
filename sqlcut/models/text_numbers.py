"""Noticing a feature of numbers that is stored as text, which a model would take for categories."""

import re
from collections.abc import Iterator

import numpy as np

from sqlcut.models.parts import TrainingSet

_LEAST_NUMBERS = 10
"""Fewer different numbers than this do little harm as categories."""
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")


def numbers_as_text(training: TrainingSet) -> Iterator[str]:
    key = f"models.{training.name}"
    for name, feature in training.sample.features.items():
        if not training.features[name].is_text or name in training.settings.categorical:
            continue
        levels = [str(level) for level in feature.levels or ()]
        is_number = np.array([bool(_NUMBER.fullmatch(level)) for level in levels], dtype=bool)
        present = feature.values[~np.isnan(feature.values)].astype(np.intp)
        if is_number.sum() >= _LEAST_NUMBERS and is_number[present].mean() > 0.5:
            words = [repr(level[:40]) for level, number in zip(levels, is_number, strict=True) if not number]
            yield (
                f'{key}: "{name}" is text, so its {is_number.sum():,} different numbers count as categories. '
                + (f"It also holds {', '.join(words[:3])}. " if words else "")
                + f"Use try_cast({training.features[name].sql} as double), or list it in {key}.categorical."
            )
