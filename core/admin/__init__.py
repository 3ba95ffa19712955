"""Set-up, approvals, imports, duties and the trail. Importing a module registers its pages."""

from core.admin import approvals, duties, imports, setup, trail

__all__ = ["approvals", "duties", "imports", "setup", "trail"]
