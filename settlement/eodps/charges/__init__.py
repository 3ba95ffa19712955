"""Charges that go with E-ODPS energy but are owed to others: the utility, Transco, the service provider."""
