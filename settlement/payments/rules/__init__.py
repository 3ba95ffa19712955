"""Pure rules about payments."""
