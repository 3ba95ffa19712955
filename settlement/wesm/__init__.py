"""Monthly settlement of the Wholesale Electricity Spot Market."""
