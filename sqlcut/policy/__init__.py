"""From a cut-off to a lending policy: knock-outs, the matrix, monitoring, and the comparison of scores."""
