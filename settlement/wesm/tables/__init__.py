"""File formats. Importing a module registers its tables."""
