"""What participants' own systems use: the JSON API and the calendar feed."""
