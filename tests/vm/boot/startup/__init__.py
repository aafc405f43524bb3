"""When the light comes on and goes off, in each mode that a machine boots into."""
