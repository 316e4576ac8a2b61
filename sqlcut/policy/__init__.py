"""From a cut-off to a lending policy: shared limits, monitoring, and the comparison of scores."""
