"""Laying out the road: from what a file calls a place to a distance in the direction of travel."""
