"""Learning, from training rows, how each feature becomes design columns."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sqlcut.job.models import Model
from sqlcut.models import glm
from sqlcut.models.design import Band, Column, Feature, Levels, Line, matrix
from sqlcut.models.diagnostics import diagnose
from sqlcut.models.families import FAMILIES, Family, Floats
from sqlcut.models.merging import Floor, Group, Response, merge, tally

# A rare level with fewer rows than this says nothing about which other level it is like.
_ROWS_TO_JUDGE = 20
_BINNING_P = 0.01
_MOST_LEVELS = 200
_LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Term:
    """One feature, prepared. It has no columns when it was dropped, and then `status` says why."""

    feature: str
    columns: tuple[Column, ...] = ()
    reference: Column | None = None
    """The largest group, whose coefficient is 0. Whatever no column names scores as it does."""
    status: str = "ok"


def prepare(name: str, feature: Feature, rows: glm.Batch, family: Family, settings: Model, floor: Floor) -> Term:
    """The term for one feature. Of `rows`, only the response, the weights and the offsets are read."""
    distinct, cells = np.unique(feature.values, return_inverse=True)
    if len(distinct) == 1:
        return Term(name, status="constant")
    weights = np.bincount(cells, rows.weight)
    least_weight = settings.min_level_share * weights.sum()
    if weights.sum() - weights.max() < least_weight:
        return Term(name, status="almost_constant")
    response = Response(rows.y / np.exp(rows.offset), rows.weight, family.is_binary, floor)
    if feature.levels is not None:
        return _levels(name, feature, response, least_weight)
    if len(distinct) == 2 and len(merge(tally(cells, response), response, least_weight, -1, ordered=False)) == 1:
        return Term(name, status="one_group")

    present = ~np.isnan(distinct)
    distinct, shares = distinct[present], np.cumsum(weights[present]) / weights[present].sum()

    def quantiles(wanted: Floats) -> Floats:
        return distinct[np.minimum(np.searchsorted(shares, wanted - 1e-12), len(distinct) - 1)]

    low, median, high = map(float, quantiles(np.array([settings.cap, 0.5, 1 - settings.cap])))
    columns: list[Column] = [Line(name, median, low, high) if settings.cap and low < high else Line(name, median)]
    if (largest := np.nanmax(np.abs(columns[0].values(feature)))) > _LARGEST_VALUE:
        raise glm.FitError(f'cannot use "{name}", which reaches {largest:g}. Set cap above 0, or correct the value.')
    is_missing = np.isnan(feature.values).astype(np.intp)
    if len(merge(tally(is_missing, response), response, least_weight, 1, ordered=False)) == 2:
        columns = [*(columns if len(distinct) > 1 else []), Levels(name, (), with_missing=True)]
    line = Term(name, tuple(columns))

    edges = np.setdiff1d(quantiles(np.arange(1, settings.bins) / max(settings.bins, 1)), distinct[-1:])
    if len(edges) < 2:
        return line
    bands = _bands(name, feature, edges, response, least_weight)
    return bands if bands.columns and _fits_better(bands, line, len(edges) - 1, feature, rows, family) else line


def _levels(name: str, feature: Feature, response: Response, least_weight: float) -> Term:
    levels = feature.levels or ()
    missing = len(levels)
    cells = np.where(np.isnan(feature.values), missing, feature.values).astype(np.intp)
    counts = np.bincount(cells)
    # No column names a level too rare to judge or to publish. It scores as the largest group, as unseen levels do.
    groups = [
        group
        for group in tally(cells, response)
        if group.accounts >= response.floor.accounts
        and group.weight >= least_weight / (10 if counts[group.cells[0]] >= _ROWS_TO_JUDGE else 1)
    ]
    if len(groups) > _MOST_LEVELS * (10 if least_weight else 1):
        raise glm.FitError(f'would have {len(groups):,} levels of "{name}". Raise min_level_share, or leave it out.')
    groups = merge(groups, response, least_weight, missing, ordered=False)
    columns = [
        Levels(name, tuple(levels[cell] for cell in group.cells if cell != missing), missing in group.cells)
        for group in groups
    ]
    return _against_largest(name, groups, list(columns))


def _bands(name: str, feature: Feature, edges: Floats, response: Response, least_weight: float) -> Term:
    missing = len(edges) + 1
    cells = np.where(np.isnan(feature.values), missing, np.searchsorted(edges, feature.values))
    groups = merge(tally(cells, response), response, least_weight, missing, ordered=True)
    bounds = [None, *map(float, edges), None]
    columns: list[Column] = []
    for group in groups:
        inside = [cell for cell in group.cells if cell != missing]
        if inside:
            columns.append(Band(name, bounds[inside[0]], bounds[inside[-1] + 1], missing in group.cells))
        else:
            columns.append(Levels(name, (), with_missing=True))
    return _against_largest(name, groups, columns)


def _against_largest(name: str, groups: list[Group], columns: list[Column]) -> Term:
    if len(groups) < 2:
        return Term(name, status="one_group")
    reference = columns.pop(max(range(len(groups)), key=lambda i: groups[i].weight))
    return Term(name, tuple(columns), reference)


def _fits_better(bands: Term, line: Term, freedom: int, feature: Feature, rows: glm.Batch, family: Family) -> bool:
    """The deviance test of bands against a line. `freedom` counts the bins before merging, which the response chose."""
    family = FAMILIES["poisson"] if family.extras else family
    fits = []
    for term in (line, bands):
        x = matrix(term.columns, {term.feature: feature}, len(rows.y))
        data = glm.Data.of(glm.Batch(x, rows.y, rows.weight, rows.offset))
        try:
            fits.append(glm.fit(family, data))
        except glm.FitError:
            return False
    dispersion = diagnose(fits[1], data).dispersion if family.is_scaled else 1
    statistic = 2 * (fits[1].log_likelihood - fits[0].log_likelihood) / dispersion
    return bool(statistic > special.chdtri(freedom, _BINNING_P))
