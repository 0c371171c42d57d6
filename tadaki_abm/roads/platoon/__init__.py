"""The platoon."""
