"""Whether a characteristic has moved by more than chance."""

from dataclasses import dataclass

from sqlcut.book.context import Run


@dataclass(frozen=True)
class Tested:
    row_id: int
    p_value: float


def check_drift(run: Run) -> None:
    """With no drift, PSI over the sum of the two samples' inverse sizes is about chi-square."""
    from sqlcut.fits.calibration import chi_square_p  # It needs scipy.

    rows = run.rows("drift_sums")
    tested = (Tested(row["row_id"], chi_square_p(row["psi"] / row["noise"], row["bins"] - 1)) for row in rows)
    run.put("drift_p_values", Tested, tested)
