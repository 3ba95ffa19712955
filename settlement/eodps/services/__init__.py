"""Making E-ODPS bills and statements."""
