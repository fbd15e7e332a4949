"""The gap between two fields on one mesh, cell by cell."""

from geometry import bernstein


def gap_by_cell(upper, lower):
    """Each cell's part of the gap, by virtual work: ∫ π(d) − σ : d, with the like terms on its facets."""
    domain, mesh, checked = upper.domain, upper.domain.mesh, upper.checked
    stress = lower.checked.stress
    stress_degree = bernstein.degree_of(stress, domain.corners)
    rate_degree = bernstein.degree_of(checked.rates, domain.corners)
    rates = bernstein.products(stress_degree, rate_degree, domain.corners) @ checked.rates
    in_cells = checked.cell_dissipation - mesh.cell_sizes * (stress * rates).sum(axis=(1, 2))

    to_traction = mesh.axes @ domain.kinematics.force_map(mesh.normals)
    # The first cell's traction in the facet's axes, in which the jumps are given too.
    tractions = mesh.on_facets(stress[..., : domain.kinematics.components])[0] @ to_traction.mT
    jumps = bernstein.products(stress_degree, rate_degree + 1, mesh.dimension) @ checked.jumps
    on_facets = checked.facet_dissipation - mesh.facet_sizes * (tractions * jumps).sum(axis=(1, 2))
    return in_cells + mesh.shared_out(on_facets)
