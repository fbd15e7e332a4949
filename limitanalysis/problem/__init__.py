"""A case as the engines need it, without units."""
