"""The statement engine, shared by every market."""
