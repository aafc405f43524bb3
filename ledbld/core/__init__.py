"""Decides the light, and controls the chips. This package is handed its devices and its clock."""
