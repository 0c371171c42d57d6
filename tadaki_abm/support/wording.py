"""Counts and labels in words."""


def counted(count: int, noun: str) -> str:
    """Such as '1 run' or '2,000 runs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def and_others(first: object, count: int) -> str:
    """Such as 'a.csv and 2 others', for `count` things in all."""
    return f"{first} and {counted(count - 1, 'other')}" if count > 1 else str(first)


def labelled(label: str, unit: str) -> str:
    """'Label (unit)'."""
    return f"{label} ({unit})" if unit else label
