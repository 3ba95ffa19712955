"""Checks that what is stored still holds together. `operations.audit.engine.audit` is the entry point."""
