"""What the user describes: footing, ground and loads."""
