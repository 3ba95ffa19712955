"""`./tuos bench`: each job through the product's real path, beside its baseline in the same run."""
