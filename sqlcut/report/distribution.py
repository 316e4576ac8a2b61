"""The goods' and the bads' scores, recovered from the running sums of `profit_curve`, beside the fitted models."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from sqlcut.fits.bins import Floats
from sqlcut.report import figures, words
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.figures import ScoreText, rounded

_MOST_BARS = 25
_BINS = 40
_FITTED_POINTS = 70
_FENCE = 4.0  # Interquartile ranges. A score further out, such as a sentinel, would squeeze the rest into one bar.
_LOG_SPREAD = 30.0
_CLASSES = {"Goods": ("true_positive_rate", "good_density"), "Bads": ("false_positive_rate", "bad_density")}


def distribution(curve: pl.DataFrame, fitted: pl.DataFrame, score: ScoreText, cutoff: float | None) -> Drawing:
    """`curve` runs from reject-all to accept-all, and `cutoff` is the chosen one."""
    if score.order or curve.height - 1 <= _MOST_BARS:
        return _bars(curve, fitted, score)
    return _histogram(curve, fitted, score.direction, cutoff)


def _classes(curve: pl.DataFrame) -> dict[str, Floats]:
    """Each class's share accepted at each cut-off, for the classes that have accounts with a score."""
    shares = {name: curve[column] for name, (column, _) in _CLASSES.items()}
    return {name: _of_scored(share) for name, share in shares.items() if share[-1] != share[0]}


def _of_scored(accepted: pl.Series) -> Floats:
    """A running share of all applicants as one of those with a score, who are all that a cut-off moves."""
    shares = accepted.to_numpy()
    return np.asarray((shares - shares[0]) / (shares[-1] - shares[0]))


def _models(fitted: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    if fitted.height:
        for (method,), points in fitted.partition_by("method", as_dict=True).items():
            yield words.method(str(method)), points


def _extend(dataset: Dataset, size: int, **columns: object) -> None:
    for name, values in columns.items():
        dataset.setdefault(name, []).extend(values if isinstance(values, list) else [values] * size)


def _bars(curve: pl.DataFrame, fitted: pl.DataFrame, score: ScoreText) -> Drawing:
    """One bar a step of the curve and class, best score first. A model's share reaches half-way to the next."""
    values = curve["cutoff"].to_numpy()[1:]
    labels = [
        figures.up_to(score.exact(best), score.exact(value))
        if score.order or best == value
        else score.span(best, value)
        for best, value in zip(curve["best_cutoff"][1:], values, strict=True)
    ]
    bars: Dataset = {}
    fits: Dataset = {}
    for name, accepted in _classes(curve).items():
        _extend(bars, len(labels), outcome=name, label=labels, y=rounded(np.diff(accepted)))
    for method, points in _models(fitted):
        for name, (column, _) in _CLASSES.items():
            between = np.interp(
                values[:-1] / 2 + curve["best_cutoff"].to_numpy()[2:] / 2, points["cutoff"], points[column]
            )
            shares = rounded(np.diff(between, prepend=0, append=1))
            _extend(fits, len(labels), method=method, outcome=name, label=labels, y=shares)
    return Drawing("score_bars", {"bars": bars, "fits": fits}, {"is_log": False, "is_bars": True, "off_chart": 0.0})


def _histogram(curve: pl.DataFrame, fitted: pl.DataFrame, direction: int, cutoff: float | None) -> Drawing:
    """Bars between real cut-offs, so that each holds its exact share. Heights are shares per bar of the usual width."""
    values = curve["cutoff"].to_numpy()[1:]
    tenth, ninetieth = np.quantile(values, [0.1, 0.9], method="nearest")
    is_log = bool(tenth > 0 and ninetieth > _LOG_SPREAD * tenth)

    def along(scores: Floats) -> Floats:
        """The chart's axis, turned so that it rises from the worst score to the best."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return direction * (np.log(scores) if is_log else scores)

    def scores_at(places: Floats) -> Floats:
        return np.exp(direction * places) if is_log else direction * places

    def coordinates(scores: Floats) -> list[float | None]:
        return [float(f"{value:.5g}") for value in scores] if is_log else rounded(scores)

    places = along(values)[::-1]
    low, high = np.quantile(places[np.isfinite(places)], [0.25, 0.75], method="nearest")
    (inside,) = np.nonzero((places >= low - _FENCE * (high - low)) & (places <= high + _FENCE * (high - low)))
    first, last = int(inside[0]), int(inside[-1])
    width = (places[last] - places[first]) / _BINS
    starts = [first]
    for place in range(first + 1, last + 1):
        if places[place] - places[starts[-1]] >= width:
            starts.append(place)
    edges = np.append(places[starts], places[starts[-1]] + width)
    widths = np.maximum(np.diff(edges) / width, 1.0)
    bounds = [*starts, last + 1]

    bars: Dataset = {}
    ends = coordinates(scores_at(edges))
    for name, accepted in _classes(curve).items():
        heights = rounded(-np.diff(accepted[::-1][bounds]) / widths)
        _extend(bars, len(starts), outcome=name, x=ends[:-1], x2=ends[1:], y=heights)
    fits: Dataset = {}
    at = scores_at(np.linspace(places[first], places[last], _FITTED_POINTS))
    for method, points in _models(fitted):
        for name, (_, column) in _CLASSES.items():
            density = np.interp(at, points["cutoff"], points[column].to_numpy()) * (at if is_log else 1)
            _extend(fits, len(at), method=method, outcome=name, x=coordinates(at), y=rounded(density * width))

    rates = _of_scored(curve["accept_rate"])[::-1]
    is_marked = cutoff is not None and edges[0] <= along(np.array([cutoff]))[0] <= edges[-1]
    return Drawing(
        "score_histogram_log" if is_log else "score_histogram",
        {"bars": bars, "fits": fits, "cutoff": {"x": [cutoff] if is_marked else []}},
        {"is_log": is_log, "is_bars": False, "off_chart": float(rates[0] - rates[first] + rates[last + 1])},
    )
