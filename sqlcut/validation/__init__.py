"""Whether a rule holds: by period, against other scores, in the past and under other assumptions."""
