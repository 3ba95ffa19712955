"""The portal's pages of the monthly markets."""
