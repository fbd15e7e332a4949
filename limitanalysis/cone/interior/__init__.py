"""An interior-point solver for the programs of tetrahedra, which eliminates each cell's unknowns before it factorises.

It solves the same ``Program`` as cvxpy does, and only proposes fields: the checks decide what they are worth.
"""
