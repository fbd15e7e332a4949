"""What a calculation takes for granted about its case, in sentences."""

from collections.abc import Iterator

from limitanalysis.case.case import Case
from limitanalysis.case.load_advice import inertia_convention
from limitanalysis.case.tables import Soil
from limitanalysis.report.inputs import per_length


def assumptions(case: Case, *, loaded: bool = True) -> list[str]:
    """The assumptions about the soil, the ground, the footing and the earthquake. Unless ``loaded``, no footing."""
    return [*_soil(case), *_ground(case), *_footing(case, loaded), *_earthquake(case)]


def _criterion(soil: Soil) -> str:
    """The name of a soil's criterion of strength."""
    if soil.hoek_brown:
        return "generalised Hoek–Brown"
    if soil.anisotropy:
        return "an elliptical, anisotropic undrained shear strength"
    name = "Mohr–Coulomb, in effective stress" if soil.friction_angle else "Tresca (undrained shear strength)"
    return f"{name}, with a tension cut-off" if soil.tension_cutoff else name


def _soil(case: Case) -> Iterator[str]:
    """The assumptions about strength and flow."""
    yield (
        "The soil is rigid and perfectly plastic. Only collapse is considered: there is no settlement or softening, "
        "and no partial factor is applied to any strength or load."
    )
    criteria: dict[str, list[str]] = {}
    for number, soil in enumerate(case.soil):
        criteria.setdefault(_criterion(soil), []).append(case.soil_name(number))
    for name, soils in criteria.items():
        yield f"The strength of {', '.join(soils) if len(criteria) > 1 else 'all the soil'} is {name}."
    if any(soil.friction_angle or soil.hoek_brown for soil in case.soil):
        yield (
            "The flow rule is associated. Real sand dilates less than its friction angle, and may bear less than even "
            "a lower bound."
        )


def _ground(case: Case) -> Iterator[str]:
    """The assumptions about the ground's extent and its water."""
    units = case.unit_system
    if case.footing is None or case.footing.shape == "strip":
        yield "The problem is in plane strain: the section continues unchanged across the page."
    else:
        yield "The problem is three-dimensional, and the ground is the same on both sides of the section."
        if case.profile.drop or case.ground.surface or case.surcharge:
            yield (
                "The section, with any surcharge, continues unchanged and without end along z. The soil above the "
                "level base is dug out only within the footing's plan."
            )
    if case.profile.floor is None:
        yield "There is no bedrock: the lowest layer continues to any depth."
    else:
        yield "The bedrock is rigid and fully rough."
    if case.ground.surface or case.ground.water_table or case.ground.bedrock or any(soil.top for soil in case.soil):
        yield "Every surveyed line continues level beyond its ends."
    if case.ground.slope_angle and case.ground.slope_height is None:
        yield "The slope has no toe: it continues down to the bedrock, or without end."
    has_ratio = any(soil.pore_pressure_ratio for soil in case.soil)
    if case.survey.water:
        yield (
            f"Pore pressure is the vertical head below the water table, with water at {units.water:g} "
            f"{units.unit_weight}. No seepage is solved."
        )
    if has_ratio:
        yield "In a soil that has a pore pressure ratio ru, the pore pressure is that share of the overburden."
    if not case.survey.water and not has_ratio:
        yield "There is no pore pressure."


def _footing(case: Case, loaded: bool) -> Iterator[str]:
    """The assumptions about the footing, its contact and its loads."""
    if case.footing is None or not loaded:
        yield "There is no working load, so the ground is studied alone, with no footing on it or in it."
        return
    footing = case.footing
    turning = "It is free to rotate." if footing.rotation else "The structure keeps it level."
    if case.load.torsion and not footing.rotation:
        turning += " It is free to twist about the vertical."
    yield f"The footing is rigid and weightless, so its own weight is part of the load. {turning}"
    sides = ", on the sides as on the base" if footing.embedment else ""
    yield (
        f"The contact bears no tension, and has {100 * footing.roughness:g} % of the soil's shear strength{sides}. "
        "It keeps any adhesion where it has no pressure, unless the soil has a tension cut-off."
    )
    yield " ".join([_growing_load(case), *_growing_across(case), *_held_load(case)])
    yield from inertia_convention(case)
    if case.load.mass_height is not None:
        yield (
            f"The structure's mass is {case.load.mass_height:g} {case.unit_system.length} above the base. Its inertia "
            "acts there, and is added, with its moment, to the horizontal force and the moment that are given."
        )


def _growing_load(case: Case) -> str:
    """A sentence on the loads that grow to collapse."""
    place = f"at an eccentricity of {case.lever:.4g} {case.unit_system.length}" if case.lever else "at the centre"
    if case.load.ratios_across.moment and not case.lever:
        place = "with no eccentricity along x"
    sentence = f"The vertical force V acts {place} and grows to collapse"
    if case.shear_ratio:
        sentence += f", with a horizontal force of {case.shear_ratio:.4g} V"
    if case.inertia_lever:
        return f"{sentence}. These include the structure's inertia and its moment."
    if case.shear_ratio:
        return f"{sentence}, which includes any inertia of the structure."
    return f"{sentence}."


def _growing_across(case: Case) -> Iterator[str]:
    """A sentence on the loads across that grow with the vertical force, if there are any."""
    ratios = case.load.ratios_across
    length = case.unit_system.length
    growing = []
    if ratios.horizontal:
        growing.append(f"a horizontal force along z of {ratios.horizontal:.4g} V")
    if ratios.moment:
        growing.append(f"an eccentricity along z of {ratios.moment:.4g} {length}")
    if ratios.torsion:
        growing.append(f"a torsion of {ratios.torsion:.4g} {length} × V")
    if growing:
        yield f"It also has {' and '.join(growing)}."


def _held_load(case: Case) -> Iterator[str]:
    """A sentence on the loads that are held, if there are any."""
    horizontal, moment = case.held_load
    held = []
    if horizontal:
        held.append(f"a horizontal force of {horizontal:g} {case.force_unit}")
    if moment:
        held.append(f"a moment of {moment:g} {case.unit_system.moment}{per_length(case)}")
    across = case.load.held_across
    if across.horizontal:
        held.append(f"a horizontal force along z of {across.horizontal:g} {case.force_unit}")
    if across.moment:
        held.append(f"a moment across of {across.moment:g} {case.unit_system.moment}")
    if across.torsion:
        held.append(f"a torsion of {across.torsion:g} {case.unit_system.moment}")
    if held:
        yield f"The footing also carries {' and '.join(held)}, held as given."


def _earthquake(case: Case) -> Iterator[str]:
    """The assumptions about the shaking."""
    seismic = case.seismic
    if seismic.kh or seismic.kv or case.structure_kh:
        yield (
            f"The earthquake is pseudo-static: kh = {seismic.kh:g}, positive towards +x, acts on the total weight of "
            f"the soil and the surcharge, and weights are multiplied by 1 − kv = {1 - seismic.kv:g}. There is no "
            "amplification, permanent displacement, excess pore pressure or liquefaction."
        )
        if case.is_pad:
            yield "The earthquake acts along x only."
    else:
        yield "The case as given has no earthquake."
