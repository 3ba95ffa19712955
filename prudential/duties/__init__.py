"""Work that falls due by the clock. Importing a module registers its duties."""
