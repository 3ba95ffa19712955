"""The fax backup: outages, faxed bids and the daily clock check (IRR 5f, 5j-l)."""
