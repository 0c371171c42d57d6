"""The traffic authority: its advice, its density gauge and its policy table."""
