"""From files as people save them to the trajectory table."""
