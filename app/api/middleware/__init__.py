"""What every request passes through: limits, ids, the log and the metrics."""
