"""Monthly settlement of the Interim Mindanao Electricity Market."""
