"""The methods that propose a cut-off in Python. Each method's module has `propose(curve, method) -> Answer`."""
