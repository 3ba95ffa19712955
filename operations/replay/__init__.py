"""Running the markets through time from a folder of files, with the very services that run live."""
