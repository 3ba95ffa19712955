"""What this app adds to the layers below it. Importing a module registers its part."""

from nss.hooks import indicative, statement, surplus

__all__ = ["indicative", "statement", "surplus"]
