"""Whether the probabilities match the outcomes, and whether the applicants have changed."""

from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import profile, scores
from sqlcut.validation.calibration import check_calibration
from sqlcut.validation.drift import check_drift
from sqlcut.validation.watching import scan_watched

watched = Node(
    "watched",
    scan_watched,
    takes=[profile, scores],
    queries=["probability_bands", "label_counts", "watched_cells"],
    makes=["probability_bands", "watched_cells", "characteristics"],
    when=lambda job: job.has_probabilities or job.has_drift,
)
calibration_tests = Node(
    "calibration_tests",
    check_calibration,
    takes=[watched],
    queries=["calibration_sums", "band_misfits"],
    makes=["calibration_sums", "calibration_p_values", "goodness_of_fit"],
    when=lambda job: job.has_probabilities,
)
drift_tests = Node(
    "drift_tests",
    check_drift,
    reads=["drift_sums"],
    makes=["drift_p_values"],
    when=lambda job: job.has_drift,
    is_light=True,
)

NODES = [watched, calibration_tests, drift_tests]
