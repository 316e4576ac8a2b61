"""Telling applicants who are plainly unlike the run's book from those who have only drifted.

Each test allows for drift first, and then asks for more than chance, so that a file of three applicants passes.
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

from sqlcut.book.column_counts import ColumnProfile

Finding = tuple[str, str]
"""A code, and a sentence with both figures."""
Entry = dict[str, Any]

_CHANCE = 1e-5
_DRIFT = 4
"""By how many times drift may change the odds of a share, or the size of a number."""
_MOST = 0.5
_SOME = 0.1
"""Where a missing value ends in acceptance, so few are already too many."""


def is_far_above(share: float, usual: float, applicants: float, least: float = _MOST) -> bool:
    """Whether a share is at least `least`, and too high for a `usual` one that has drifted."""
    usual = min(usual + 0.03, 1.0)
    drifted = _DRIFT * usual / (1 + (_DRIFT - 1) * usual)
    return share >= least and share > drifted and _is_unlikely(share, drifted, applicants)


def _is_unlikely(share: float, expected: float, applicants: float) -> bool:
    """By Chernoff's bound on the binomial's tail."""
    pairs = ((share, expected), (1 - share, 1 - expected))
    return applicants * sum(seen * math.log(seen / due) for seen, due in pairs if seen > 0) > -math.log(_CHANCE)


def of_columns(book: ColumnProfile, applicants: ColumnProfile, read_as_spelt: Collection[str]) -> Iterator[Finding]:
    """`read_as_spelt` are the columns whose every label means something to the rule."""
    count = applicants["weight"]
    for name, now in applicants["columns"].items():
        then = book["columns"][name]
        if is_far_above(now["missing"], then["missing"], count):
            yield _missing(f'The column "{name}"', now, then)
        elif "log_size" in now and "log_size" in then and _is_other_size(now, then, count, book["accounts"]):
            yield (
                "other_scale",
                f'The column "{name}" is typically {math.exp(now["log_size"]):.4g} here, and was '
                f"{math.exp(then['log_size']):.4g} in the run's book ({_span(now)}, against {_span(then)}). "
                "Check its units.",
            )
        elif now.get("labels") and then.get("labels"):
            yield from _of_labels(name, now, then, count, name in read_as_spelt)


def _is_other_size(now: Entry, then: Entry, applicants: float, accounts: float) -> bool:
    noise = math.sqrt(1 / (now["nonzero"] * applicants) + 1 / (then["nonzero"] * accounts))
    # A few codes such as 9999 widen the applicants' own spread, and so are not taken for other units.
    spread = max(then["log_spread"], now["log_spread"], 1 / math.sqrt(then["nonzero"] * accounts))
    return bool(abs(now["log_size"] - then["log_size"]) > max(math.log(_DRIFT), spread * (1 + 5 * noise)))


def _of_labels(name: str, now: Entry, then: Entry, applicants: float, is_read_as_spelt: bool) -> Iterator[Finding]:
    known = {_folded(label): label for label in then["labels"]}
    rare = max(0.0, 1 - then["missing"] - sum(then["labels"].values()))
    new = {label: found["share"] for label, found in now["labels"].items() if label not in then["labels"]}
    unseen = {label: share for label, share in new.items() if _folded(label) not in known}
    if is_far_above(sum(unseen.values()), rare, applicants):
        yield (
            "other_labels",
            f'The column "{name}" holds labels that the run\'s book did not, such as {_listed(unseen)}, for '
            f"{sum(unseen.values()):.1%} of the applicants, against {rare:.1%}. It had {_listed(then['labels'])}.",
        )
    respelt = {label: share for label, share in new.items() if label not in unseen}
    share = sum(respelt.values())
    # The book's rare labels are not stored, and may have been just these.
    if is_read_as_spelt and respelt and (rare < 1e-6 or is_far_above(share, rare, applicants, least=0)):
        first = next(iter(respelt))
        yield (
            "other_labels",
            f'The column "{name}" spells {known[_folded(first)][:60]!r} as {first[:60]!r}. {share:.1%} of the '
            "applicants have such a spelling, which the run never saw. Spell them as its book did.",
        )


def of_score(
    name: str, then: Entry, now: Entry, count: float, away: float, strange: float, accepts_blank: bool
) -> Iterator[Finding]:
    """`away` is the share well outside the book's range, and `strange` that so far out as to be no score."""
    if is_far_above(now["missing"], then["missing"], count, _SOME if accepts_blank else _MOST):
        yield _missing(f"The score {name}", now, then)
    # Most applicants may score below a book of past borrowers, but not nearly all.
    elif is_far_above(strange, 0, count, 0.25) or is_far_above(away, 0, count, 0.9 * (1 - now["missing"])):
        yield (
            "other_scale",
            f"The score {name} runs from {_span(now)} here, and ran from {_span(then)} in the run's book: "
            f"{away:.1%} of the applicants are far outside that. Check its scale, and its special_codes.",
        )


def of_knockout(
    name: str, columns: list[str], book: ColumnProfile, applicants: ColumnProfile, passes_blank: bool
) -> Iterator[Finding]:
    then, now, count = book["knockouts"][name], applicants["knockouts"][name], applicants["weight"]
    named = _listed(columns, quote='"')
    subject = f"The knock-out {name}, on {named},"
    if is_far_above(now["missing"], then["missing"], count, _SOME if passes_blank else _MOST):
        yield _missing(f"The input of the knock-out {name}, {named},", now, then)
        return
    # The book's own rate is known only so well.
    due = max(0.0, then["hits"] - 2 * math.sqrt(then["hits"] / book["accounts"])) * (1 - now["missing"]) / _DRIFT
    has_ceased = now["hits"] < due / 3 and _is_unlikely(now["hits"], due, count)
    if has_ceased or is_far_above(now["hits"], then["hits"], count):
        yield (
            "knockout_rate",
            f"{subject} stops {now['hits']:.1%} of the applicants, and stopped {then['hits']:.1%} of the run's book. "
            "Check the units and the spelling.",
        )
    elif then["hits"] and not now["hits"]:
        for column in columns:
            yield from _of_flag(subject, column, book["columns"].get(column, {}), applicants["columns"].get(column, {}))


def _of_flag(subject: str, column: str, then: Entry, now: Entry) -> Iterator[Finding]:
    """A yes that is now written Y leaves a knock-out idle, which a small file cannot show by its rate."""
    known = {_folded(label) for label in then.get("labels", ())}
    new = [label for label in now.get("labels", ()) if _folded(label) not in known]
    if new and 0 < len(known) <= 3 and sum(then["labels"].values()) + then["missing"] > 1 - 1e-6:
        yield (
            "other_labels",
            f'{subject} stops no one, and "{column}" holds {_listed(new)}, where the run\'s book had only '
            f"{_listed(then['labels'])}. Spell them as it did.",
        )


def _missing(subject: str, now: Entry, then: Entry) -> Finding:
    return (
        "missing_values",
        f"{subject} is missing for {now['missing']:.1%} of the applicants, against {then['missing']:.1%} of the "
        "run's book. Check the export.",
    )


def _span(entry: Entry) -> str:
    return f"{entry['low']:.6g} to {entry['high']:.6g}"


def _folded(label: str) -> str:
    return label.strip().casefold()


def _listed(labels: Collection[str], quote: str = "'") -> str:
    return ", ".join(f"{quote}{label[:60]}{quote}" for label in list(labels)[:4]) + ", ..." * (len(labels) > 4)
