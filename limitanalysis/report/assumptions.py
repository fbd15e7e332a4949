"""What a calculation takes for granted about its case, in sentences."""

from collections.abc import Iterator

from limitanalysis.case.case import Case


def assumptions(case: Case, *, loaded: bool = True) -> list[str]:
    """Those of the soil, the ground, the footing if it is ``loaded``, and the earthquake."""
    return [*_soil(case), *_ground(case), *_footing(case, loaded), *_earthquake(case)]


def _soil(case: Case) -> Iterator[str]:
    yield (
        "The soil is rigid and perfectly plastic. Only collapse is considered: there is no settlement or softening, "
        "and no partial factor is applied to any strength or load."
    )
    criteria: dict[str, list[str]] = {}
    for number, soil in enumerate(case.soil):
        name = "Mohr–Coulomb, in effective stress" if soil.friction_angle else "Tresca (undrained shear strength)"
        name = "an elliptical, anisotropic undrained shear strength" if soil.anisotropy else name
        name = "generalised Hoek–Brown" if soil.hoek_brown else name
        criteria.setdefault(name + ", with a tension cut-off" * soil.tension_cutoff, []).append(case.soil_name(number))
    for name, soils in criteria.items():
        yield f"The strength of {', '.join(soils) if len(criteria) > 1 else 'all the soil'} is {name}."
    if any(soil.friction_angle or soil.hoek_brown for soil in case.soil):
        yield (
            "The flow rule is associated. Real sand dilates less than its friction angle, and may bear less than even "
            "a lower bound."
        )


def _ground(case: Case) -> Iterator[str]:
    profile, units = case.profile, case.unit_system
    if case.footing is None or case.footing.shape == "strip":
        yield "The problem is in plane strain: the section continues unchanged across the page."
    else:
        yield "The problem is three-dimensional, and the ground is the same on both sides of the section."
    if profile.floor is None:
        yield "There is no bedrock: the lowest layer continues to any depth."
    else:
        yield "The bedrock is rigid and fully rough."
    if case.ground.surface or case.ground.water_table or case.ground.bedrock or any(soil.top for soil in case.soil):
        yield "Every surveyed line continues level beyond its ends."
    if case.ground.slope_angle and case.ground.slope_height is None:
        yield "The slope has no toe: it continues down to the bedrock, or without end."
    ratios = any(soil.pore_pressure_ratio for soil in case.soil)
    if case.survey.water:
        yield (
            f"Pore pressure is the vertical head below the water table, with water at {units.water:g} "
            f"{units.unit_weight}. No seepage is solved."
        )
    if ratios:
        yield "In a soil that has a pore pressure ratio ru, the pore pressure is that share of the overburden."
    if not case.survey.water and not ratios:
        yield "There is no pore pressure."


def _footing(case: Case, loaded: bool) -> Iterator[str]:
    if case.footing is None or not loaded:
        yield "There is no working load, so the ground is studied alone, with no footing on it or in it."
        return
    footing = case.footing
    turning = "It is free to rotate." if footing.rotation else "The structure keeps it level."
    yield f"The footing is rigid and weightless, so its own weight is part of the load. {turning}"
    yield (
        f"The contact bears no tension, and has {100 * footing.roughness:g} % of the soil's shear strength"
        f"{', on the sides as on the base' * bool(footing.embedment)}."
    )
    horizontal, moment = case.held_load
    per = case.force_unit.removeprefix(case.unit_system.force)
    held = [f"a horizontal force of {horizontal:g} {case.force_unit}"] * bool(horizontal)
    held += [f"a moment of {moment:g} {case.unit_system.moment}{per}"] * bool(moment)
    lever = f"at an eccentricity of {case.lever:.4g} {case.unit_system.length}" if case.lever else "at the centre"
    shear = f"a horizontal force of {case.shear_ratio:.4g} V, which includes any inertia of the structure"
    yield (
        f"The vertical force V acts {lever} and grows to collapse{f', with {shear}' * bool(case.shear_ratio)}."
        + f" The footing also carries {' and '.join(held)}, held as given." * bool(held)
    )


def _earthquake(case: Case) -> Iterator[str]:
    seismic = case.seismic
    if seismic.kh or seismic.kv or case.structure_kh:
        yield (
            f"The earthquake is pseudo-static: kh = {seismic.kh:g}, positive towards +x, acts on the total weight of "
            f"the soil and the surcharge, and weights are multiplied by 1 − kv = {1 - seismic.kv:g}. There is no "
            "amplification, permanent displacement, excess pore pressure or liquefaction."
        )
    else:
        yield "The case as given has no earthquake."
