"""The selection methods, one file each, behind one signature."""
