"""Money, time, dated settings, files, duties and approvals: what every market needs."""
