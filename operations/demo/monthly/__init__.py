"""The demo's IMEM and WESM."""
