"""A fictional market to look around in. Nothing here runs outside the demo."""
