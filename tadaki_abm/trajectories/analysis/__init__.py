"""Jams, waves and car following in a trajectory table."""
