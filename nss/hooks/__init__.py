"""What this app adds to the layers below it. Importing a module registers its part."""

from nss.hooks import indicative, passing_on, statement, surplus

__all__ = ["indicative", "passing_on", "statement", "surplus"]
