"""Upper bounds from mechanisms of rigid blocks."""
