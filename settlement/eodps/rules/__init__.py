"""The billing rules of the E-ODPS IRR, as pure functions."""
