"""Running Tuos: servers, scheduler, the Today page, replay and the demo."""
