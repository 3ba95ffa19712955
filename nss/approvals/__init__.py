"""What happens when a second officer approves. Importing a module registers its kinds."""

from nss.approvals import accumulations

__all__ = ["accumulations"]
