"""Mark-recapture estimates of abundance."""
