"""Ages in months. The macro `months_to_reach` counts in the same way.

A month after a month's last day is the next month's last day. A month after 30 January is the last day of February.
"""

import datetime

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats

Days = NDArray[np.datetime64]


def _last_day(months: Days) -> Days:
    last: Days = (months + 1).astype("datetime64[D]") - 1
    return last


def months_after(days: Days, months: NDArray[np.int64] | int) -> Days:
    month = days.astype("datetime64[M]")
    same_day, last_day = (month + months) + (days - month), _last_day(month + months)
    return np.where(days == _last_day(month), last_day, np.minimum(same_day, last_day))


def ages_on(days: Days, day: datetime.date) -> Floats:
    """Whole months, and the share of the next month that has passed."""
    today = np.datetime64(day, "D")
    whole = (today.astype("datetime64[M]") - days.astype("datetime64[M]")).astype(np.int64)
    whole -= months_after(days, whole) > today
    last, following = months_after(days, whole), months_after(days, whole + 1)
    return np.asarray(whole + (today - last) / (following - last))


def whole_months(opened: str, day: datetime.date) -> int:
    return int(ages_on(np.array([opened], dtype="datetime64[D]"), day)[0])


def last_opening(day: datetime.date, months: int) -> datetime.date:
    """The last day on which an account could open and be `months` old on `day`."""
    near = months_after(np.array([day], dtype="datetime64[D]"), -months) + np.arange(-3, 4)
    latest: datetime.date = near[ages_on(near, day) >= months].max().item()
    return latest
