"""A year of a large market, added to the demo by copying its rows for more companies and more days."""
