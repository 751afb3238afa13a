"""The lesson: one page that teaches the geometry, and needs nothing installed."""
