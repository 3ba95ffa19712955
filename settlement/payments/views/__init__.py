"""The portal's payment pages and the gateway's webhook."""
