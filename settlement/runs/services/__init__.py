"""Taking a billing period through its timetable."""
