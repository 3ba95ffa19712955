"""What happens when a second officer approves. Importing a module registers its kinds."""
