"""Vehicles, the road that holds them, their drivers' traits, and what records them."""
