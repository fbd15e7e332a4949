"""The built-in families of mechanisms."""
