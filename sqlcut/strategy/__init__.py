"""What a rule has beside one cut-off: knock-outs, a matrix and per-loan rules."""
