"""`tuos backup` and `tuos restore`. Files are kept in the database, so a market is its database and its secret key."""
