"""From a field that meets its conditions to the solver's tolerance, to one that meets them to rounding."""
