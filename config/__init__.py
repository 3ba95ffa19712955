"""Settings, URLs and the admin site."""
