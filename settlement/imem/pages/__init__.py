"""What the portal's pages and the staff's have in common."""
