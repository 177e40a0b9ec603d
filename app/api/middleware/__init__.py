"""What every request passes through: limits, fair shares, ids, the log and the metrics."""
