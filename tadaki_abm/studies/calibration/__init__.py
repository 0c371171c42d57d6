"""Fitting drivers to a recording, and setting the model beside it."""
