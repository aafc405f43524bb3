"""Works out what light should show, and when. This package knows no hardware and no clock."""
