"""The customer's metering pages."""
