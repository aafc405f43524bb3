"""What should show, and when. Pure: it knows no rungs, no hardware and no clock."""
