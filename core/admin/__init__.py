"""Set-up, approvals, imports and duties. Importing a module registers its pages."""

from core.admin import approvals, duties, imports, setup

__all__ = ["approvals", "duties", "imports", "setup"]
