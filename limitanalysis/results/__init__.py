"""What the methods return, and its summary in words."""
