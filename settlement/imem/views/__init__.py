"""The IMEM pages of the portal."""
