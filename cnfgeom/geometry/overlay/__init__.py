"""The compiled engine that overlays the users' tilings."""
