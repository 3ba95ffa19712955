"""The portal's pages, the calendar feed and the way in to the API."""
