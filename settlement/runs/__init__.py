"""Monthly settlement runs, shared by the markets that issue preliminary and final statements."""
