"""Counts in words."""


def counted(count: int, noun: str) -> str:
    """Such as '1 run' or '2,000 runs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
