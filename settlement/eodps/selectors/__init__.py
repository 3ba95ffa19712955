"""Reading E-ODPS contracts and cases."""
