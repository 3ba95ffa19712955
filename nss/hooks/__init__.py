"""What this app adds to the layers below it. Importing a module registers its part."""

from nss.hooks import statement, surplus

__all__ = ["statement", "surplus"]
