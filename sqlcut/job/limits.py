"""Sizes past which a job is refused at once. docs/reference/operations.md lists them."""

JOB_FILE_BYTES = 1_000_000
SCORES = 50
SCENARIOS = 50
SEGMENT_COLUMNS = 20
SEGMENTS = 1_000
"""Values of one segment column."""
CURVES = 5_000
"""Scores times segments times scenarios."""
KNOCKOUTS = 50
OPTIONS = 50
MATRIX_CELLS = 10_000
PERIODS = 1_000
PROTECTED_GROUPS = 200
"""Values of one protected attribute."""
CHARACTERISTIC_VALUES = 1_000
"""Categories of one characteristic. Numbers go in deciles, and have no limit."""
COMPARED_SCORES = 8
MONTHS = 600
"""Of a window or a term."""
EMERGENCE_GROUPS = 100
INFERRING_SCORES = 4
"""Scores from which outcomes are inferred, above `engine.exact_rows` rows."""
RISK_CELLS = 3_000_000
"""Of like applicants, from which outcomes are inferred."""
SCORE_PATTERNS = 64
"""Different sets of missing scores in a book whose outcomes are inferred."""
