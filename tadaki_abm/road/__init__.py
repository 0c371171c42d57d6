"""What stands on the road: vehicles, the fleet that drives them, the roads, and their record."""

from tadaki_abm.road.ring import Road

__all__ = ["Road"]
