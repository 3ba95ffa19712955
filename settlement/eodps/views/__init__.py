"""The portal pages of E-ODPS billing."""
