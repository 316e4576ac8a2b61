"""Promised against actual: by cohort and band, by months on book, and for those decided against the rule."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.promised import chance_of_so_many
from sqlcut.validation.monitoring.cells import Cells
from sqlcut.validation.monitoring.promise import Promise

FALSE_ALARMS = 0.02
"""Of a run. The total has half, and the rest is shared by the cohorts, the bands, and the bands of each cohort."""
_LEAST_ERROR, _LEAST_BAND_ERROR = 0.05, 0.1
"""As shares of the bads that are due. No promise is exact, and on a large book any gap would raise the alarm."""
_TIMING_ERROR = 0.06
"""The same for dated bads, since safe accounts may go bad sooner or later than the whole book's hazard says."""


@dataclass(frozen=True)
class Compared:
    cohort: str | None
    band: int | None
    applicants: float
    accept_rate: float | None
    promised_accept_rate: float | None
    accounts: int
    booked: float
    bads: float
    expected_bads: float
    unfinished: int
    p_value: float
    is_worse: bool = False

    @property
    def family(self) -> tuple[bool, bool]:
        return self.cohort is not None, self.band is not None


@dataclass(frozen=True)
class AtAge:
    age: int
    accounts: int
    exposure: float
    bads: float
    expected_bads: float


@dataclass(frozen=True)
class Overridden:
    kind: str
    accounts: int
    applicants: float
    share: float | None
    bads: float | None
    expected_bads: float | None


def compare(promise: Promise, cells: Cells, min_group: int, knows_applicants: bool) -> list[Compared]:
    """The rows that may be published, with the total first."""
    families = [(by_cohort, by_band) for by_cohort in (False, True) for by_band in {False, bool(promise.edges)}]
    rows = [row for family in families for row in _family(promise, cells, *family) if row.accounts]
    rows = _without_small(rows, min_group)
    sizes = Counter(row.family for row in rows)
    return [
        replace(
            row,
            accept_rate=row.accept_rate if knows_applicants else None,
            is_worse=row.p_value < FALSE_ALARMS / 2 / ((len(sizes) - 1) * sizes[row.family] if any(row.family) else 1),
        )
        for row in rows
    ]


def _family(promise: Promise, cells: Cells, by_cohort: bool, by_band: bool) -> Iterator[Compared]:
    from scipy.sparse import csr_array

    code = cells.cohort * by_cohort * (cells.band.max() + 1) + cells.band * by_band
    _, firsts, row = np.unique(code, return_index=True, return_inverse=True)
    later, chance, accounts, square = cells.later, cells.due.chance, cells.found["accounts"], cells.found["square"]

    def total(values: Floats, kept: np.ndarray | bool = True) -> Floats:
        return np.bincount(row, values * kept).astype(float)

    # Bads finish first. So where a cohort has begun to finish, the test takes the rest of it to be good.
    is_seen = cells.where("accept", "seen")
    is_open = cells.where("accept", "unfinished") & np.isin(cells.cohort, cells.cohort[is_seen])
    is_tested = is_seen | is_open
    bads, due = total(cells.bads, is_seen), total(later.weight * chance, is_tested)

    groups, first = np.unique(later.group[is_tested], return_index=True)
    members = csr_array((np.ones(len(groups)), (row[is_tested][first], groups)), (len(firsts), later.group.max() + 1))
    variance = (members @ cells.due.errors).power(2).sum(axis=1)
    variance += ((_LEAST_BAND_ERROR if by_band else _LEAST_ERROR) * due) ** 2
    variance += 0 if promise.timing is None else (_TIMING_ERROR * due) ** 2
    # Half a bad is added to the approved book's (Jeffreys), so that where it had none, one is no proof.
    sizes = promise.bands.rates.applicants
    pairs = np.unique(row[is_tested] * len(sizes) + cells.promised[is_tested])
    behind = np.bincount(pairs // len(sizes), sizes[pairs % len(sizes)], len(firsts)).astype(float)
    one = promise.bands.rates.bad_weight * per(total(later.weight, is_tested), behind) + 1e-9
    # Under weights, the count is of bads of the usual weight, and heavier goods add to the noise of what is due.
    unit = per(total(square * (cells.bads > 0), is_seen), bads) + (bads == 0)
    variance += np.maximum(total(square * chance**2, is_tested) - unit * total(later.weight * chance**2, is_tested), 0)
    p_values = chance_of_so_many(bads / unit, (due + one / 2) / unit, (variance + one**2 / 2) / unit**2)

    applicants = total(later.weight)
    columns = (
        applicants,
        total(later.weight, cells.where("accept")) / applicants,
        np.full(len(firsts), None if by_band else promise.accept_rate),
        total(accounts, is_seen).astype(np.int64),
        total(later.weight, is_seen),
        bads,
        total(later.weight * chance, is_seen),
        total(accounts, is_open).astype(np.int64),
        p_values,
    )
    for i, *values in zip(firsts, *(column.tolist() for column in columns), strict=True):
        yield Compared(
            cells.cohorts[cells.cohort[i]] if by_cohort else None, int(cells.band[i]) if by_band else None, *values
        )


def _without_small(rows: list[Compared], min_group: int) -> list[Compared]:
    """Rows that add up to another must hide none of its accounts, or at least `min_group` of them."""
    parts = defaultdict[tuple[str, object], list[Compared]](list)
    for row in sorted(rows, key=lambda row: row.accounts):
        if row.band is not None:
            parts["cohort", row.cohort].append(row)
        if row.cohort is not None:
            parts["band", row.band].append(row)
    hidden, before = {row for row in rows if row.accounts < min_group}, 0
    while len(hidden) > before:
        before = len(hidden)
        for own in parts.values():
            if 0 < sum(row.accounts for row in own if row in hidden) < min_group:
                hidden.update([row for row in own if row not in hidden][:1])
    return [row for row in rows if row not in hidden]


def by_age(cells: Cells, min_group: int) -> list[AtAge]:
    later, is_seen = cells.later, cells.where("accept", "seen")
    due, accounts = cells.due.by_month[np.unique(later.group[is_seen])].sum(axis=0), cells.found["accounts"] * is_seen
    ages = [age for age in range(len(due)) if accounts @ later.passed(age) >= min_group]
    if not ages:
        return []
    bad_age = np.nan_to_num(cells.found["bad_age"].astype(float)).astype(np.int64)
    bads = np.bincount(np.minimum(bad_age, ages[-1]), cells.bads * is_seen, len(ages))
    expected = np.bincount(np.minimum(np.arange(len(due)), ages[-1]), due)
    return [
        AtAge(
            age,
            int(accounts @ (later.passed(age) > 0)),
            float(later.weight * is_seen @ later.passed(age)),
            bads[age],
            expected[age],
        )
        for age in ages
    ]


def overridden(promise: Promise, cells: Cells, min_group: int, has_rejects: bool) -> Iterator[Overridden]:
    """Without [rejects], only an outcome shows that an applicant was booked."""
    weight, accounts, due = cells.later.weight, cells.found["accounts"], cells.later.weight * cells.due.chance

    def counted(kind: str, kept: np.ndarray, among: str) -> Overridden:
        applicants, everyone = float(weight @ kept), float(weight @ cells.where(among))
        share = applicants / everyone if cells.has_declines and everyone else None
        return Overridden(kind, int(accounts @ kept), applicants, share, None, None)

    is_seen = cells.where("reject", "seen")
    booked = counted(
        "booked_against_rule", cells.where("reject", "seen", "young", *["unfinished"] * has_rejects), "reject"
    )
    if accounts @ is_seen >= min_group or not booked.accounts:
        expected = float(due @ is_seen) if promise.model or promise.edges else None
        booked = replace(booked, bads=float(cells.bads @ is_seen), expected_bads=expected)
    yield booked
    if cells.has_declines:
        kept = cells.where("accept", "declined")
        yield replace(counted("declined_against_rule", kept, "accept"), expected_bads=float(due @ kept))
