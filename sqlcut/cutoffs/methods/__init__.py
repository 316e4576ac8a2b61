"""The methods that propose a cut-off in Python. Each module has `propose(curve, method) -> Answer`."""
