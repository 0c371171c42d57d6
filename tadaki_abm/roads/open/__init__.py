"""The open road."""
