"""Staff pages. Importing a module registers its pages."""
