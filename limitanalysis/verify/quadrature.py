"""The check of a velocity field under a circular footing: one quadrature, whatever kind of field it is.

Dissipation comes from the eigenvalues of the strain rate and from the jumps, at points that the field supplies. A
field is admissible if it obeys the flow rule, accounts for the whole base, and moves nothing but the soil. What the
solver's tolerance leaves of a broken condition is paid for, so that it can only raise the bound.
"""

from dataclasses import replace

import numpy as np

from geometry.plane import Flags, Floats
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.disc import BASE_AREA, RADIUS, Disc
from limitanalysis.verify.samples import (
    Cells,
    Contact,
    FreeSurface,
    Miss,
    NotAdmissible,
    SampledFields,
    Seam,
    SlipSurface,
    Volume,
)
from limitanalysis.verify.tolerances import AGREEMENT_TOLERANCE, COVER_TOLERANCE, POSITION_TOLERANCE

#: Two powers that differ by less than this agree, even if both are all but zero.
_NO_POWER = 1e-16


def check_field(field: SampledFields) -> Balance:
    """The balance of one field. Raises ``NotAdmissible`` if it fails the check."""
    (found,) = check_fields(field)
    if isinstance(found, NotAdmissible):
        raise found
    return found


def check_fields(fields: SampledFields) -> list[Balance | NotAdmissible]:
    """The balance of each field, or the reason why it has none."""
    rules = [_Integrals(fields, order) for order in fields.orders]
    finest = rules[-1]
    faults = _faults_of_motion(fields)
    for integrals in rules:
        faults += integrals.faults()

    margin = np.zeros(len(fields.motions))
    if len(rules) > 1:
        margin += np.abs(finest.dissipation - rules[-2].dissipation)
    dissipation = finest.dissipation
    if fields.closed_form is not None:
        dissipation = np.maximum(dissipation, fields.closed_form)
        agrees = np.abs(fields.closed_form - finest.dissipation) <= AGREEMENT_TOLERANCE * dissipation + _NO_POWER
        faults.append((~agrees, "its formula does not give its dissipation"))

    is_sound = ~np.any([broken for broken, _ in faults], axis=0)
    missed = np.max([integrals.missed for integrals in rules], axis=0)
    balances = _balances(fields, finest, dissipation, margin, missed, is_sound)
    faults.append((np.array([not balance.admissible for balance in balances]), "it breaks the flow rule"))
    reasons = [_first_reason(faults, number) for number in range(len(fields.motions))]
    return [
        balance if reason is None else NotAdmissible(reason) for balance, reason in zip(balances, reasons, strict=True)
    ]


#: Which of the fields break a condition, and that condition in words.
Fault = tuple[Flags, str]


def _first_reason(faults: list[Fault], field: int) -> str | None:
    """The first condition that one of the fields breaks, if it breaks any."""
    return next((reason for broken, reason in faults if broken[field]), None)


def _faults_of_motion(fields: SampledFields) -> list[Fault]:
    """The ways in which the footing moves but may not."""
    # A motion is (u, v, ω).
    slides = fields.motions[:, 0] != 0
    turns = fields.motions[:, 2] != 0
    faults = []
    if not fields.disc.problem.turns:
        faults.append((turns, "its footing turns, and footing.rotation is false"))
    if fields.axisymmetric:
        faults.append((slides | turns, "its footing slides or turns on a field that is axisymmetric"))
    return faults


class _Integrals:
    """The integrals of some fields by one quadrature rule. Each is an array with one entry for each field."""

    def __init__(self, fields: SampledFields, order: int) -> None:
        self._fields = fields
        self._disc = fields.disc
        self._count = count = len(fields.motions)
        self.dissipation = np.zeros(count)
        self.misses: list[Miss] = []
        self.weight_work = np.zeros(count)
        self.soil_momentum = np.zeros(count)  #: ∫ u dV
        self.surface_momentum = np.zeros(count)  #: ∫ u dA over the free surface
        self.heave = np.zeros(count)  #: ∫ v dA over the free surface
        self._missed = np.zeros(count)
        self._base_area = np.zeros(count)
        self._seam_flux = np.zeros((count, 2, 2))  #: ∫ velocity ⊗ normal in (x, y), over both sides of every seam
        self._in_bedrock = np.zeros(count, dtype=bool)
        self._misplaced = np.zeros(count, dtype=bool)
        for sample in fields.samples(order):
            match sample:
                case Volume():
                    self._add_volume(sample)
                case SlipSurface():
                    self._add_slip_surface(sample)
                case Seam():
                    self._add_seam(sample)
                case Contact():
                    self._add_contact(sample)
                case FreeSurface():
                    self._add_free_surface(sample)

    @property
    def missed(self) -> Floats:
        """The rate of volume by which the flow rule is missed, per area of the base."""
        # Where two zones meet with one velocity, their fluxes cancel. What is left is a jump that nobody pays for.
        return np.asarray(self._missed + np.abs(self._seam_flux).sum(axis=(1, 2))) / BASE_AREA

    def faults(self) -> list[Fault]:
        """The conditions of admissibility. Each is written so that a number that is not finite breaks it."""
        covered = np.abs(self._base_area / BASE_AREA - 1) <= COVER_TOLERANCE
        return [
            (~np.isfinite(self.dissipation), "its velocity is not finite"),
            (self._in_bedrock, "it reaches into the bedrock"),
            (self._misplaced, "part of it lies above the ground, or on the wrong side of the footing's rim"),
            (~covered, "it does not cover the base"),
        ]

    def _sum(self, values: Floats) -> Floats:
        return values.reshape(self._count, -1).sum(axis=1)

    def _any(self, flags: Flags) -> Flags:
        return np.asarray(flags.reshape(self._count, -1).any(axis=1))

    def _add_miss(self, heights: Floats, amounts: Floats) -> None:
        self.misses.append(Miss(heights, amounts))
        self._missed += self._sum(amounts)

    def _keep_in_soil(self, heights: Floats, sizes: Floats) -> None:
        """Note any point that lies in the bedrock or in the air. One that stands for no soil does not count."""
        bedrock = self._disc.bedrock
        slack = POSITION_TOLERANCE * min(-bedrock / RADIUS, 1.0)
        real = sizes != 0
        self._in_bedrock |= self._any(real & (heights < bedrock - slack))
        self._misplaced |= self._any(real & (heights > POSITION_TOLERANCE))

    def _add_volume(self, soil: Volume) -> None:
        disc = self._disc
        self._keep_in_soil(soil.heights, soil.volumes)
        power, missed = disc.strength.strain_power(soil.strains)
        self.dissipation += self._sum(power * disc.cohesion_at(soil.heights))
        self._add_miss(soil.heights, missed)
        self.soil_momentum += self._sum(soil.volumes * soil.velocities[..., 0])
        if not self._fields.keeps_volume:
            # By parts, since the unit weight jumps at the water table and the overburden does not.
            # The first three components are the normal strain rates.
            dilation = soil.strains[..., :3].sum(axis=-1)
            self.weight_work -= self._sum(disc.overburden(soil.heights) * dilation)

    def _add_slip_surface(self, surface: SlipSurface) -> None:
        self._keep_in_soil(surface.heights, np.abs(surface.normals).sum(axis=-1))
        # Each normal is as long as the area that its point stands for, so slip and opening are times that area.
        slip = np.linalg.norm(np.cross(surface.jumps, surface.normals), axis=-1)
        opening = (surface.jumps * surface.normals).sum(axis=-1)
        power, _ = self._disc.strength.jump_power(np.stack([slip, np.zeros_like(slip), opening], axis=-1))
        self.dissipation += self._sum(power * self._disc.cohesion_at(surface.heights))
        # The work of weight allows for no surface that opens, so any opening is a miss, even with a tension cut-off.
        self._add_miss(surface.heights, np.abs(opening))

    def _add_seam(self, seam: Seam) -> None:
        self._keep_in_soil(seam.heights, np.abs(seam.normals).sum(axis=-1))
        # A *seam* here is where two zones of a field meet with no jump. Only x and y are kept.
        velocities = seam.velocities.reshape(self._count, -1, 3)[..., :2]
        normals = seam.normals.reshape(self._count, -1, 3)[..., :2]
        self._seam_flux += velocities.mT @ normals

    def _add_contact(self, contact: Contact) -> None:
        x, y, z = np.moveaxis(contact.points, -1, 0)
        self._misplaced |= self._any((contact.areas != 0) & (np.hypot(x, z) > RADIUS + POSITION_TOLERANCE))
        u, v, omega = self._fields.motions.T.reshape(3, self._count, *[1] * (x.ndim - 1))
        soil = contact.velocities
        opening = v + omega * x - soil[..., 1]
        # A jump is the two slips, along x and z, and last the opening: the base's rise less the soil's.
        jumps = np.stack([soil[..., 0] - u, soil[..., 2], opening], axis=-1) * contact.areas[..., None]
        power, penetration = self._disc.base.jump_power(jumps)
        self.dissipation += self._sum(power) * self._disc.surface_cohesion
        self._add_miss(y, penetration)
        self._base_area += self._sum(np.broadcast_to(contact.areas, x.shape))

    def _add_free_surface(self, surface: FreeSurface) -> None:
        radii = np.hypot(surface.points[..., 0], surface.points[..., 2])
        self._misplaced |= self._any((surface.areas != 0) & (radii < RADIUS - POSITION_TOLERANCE))
        self.surface_momentum += self._sum(surface.areas * surface.velocities[..., 0])
        self.heave += self._sum(surface.areas * surface.velocities[..., 1])


def _balances(
    fields: SampledFields, integrals: _Integrals, dissipation: Floats, margin: Floats, missed: Floats, admissible: Flags
) -> list[Balance]:
    """Each field's powers per area of the base, corrected by ``margin`` and for its miss of the flow rule."""
    disc = fields.disc
    soil_momentum, surface_momentum = _shaken_momenta(fields, integrals, admissible)
    soil_inertia = disc.soil_inertia * soil_momentum / BASE_AREA
    surcharge_inertia = disc.surcharge_inertia * surface_momentum / BASE_AREA
    body_forces = soil_inertia + integrals.weight_work / BASE_AREA
    surcharge = surcharge_inertia - disc.surcharge * integrals.heave / BASE_AREA
    uncorrected = [
        Balance(
            disc.problem,
            motion.copy(),
            dissipation=float(dissipation[number] / BASE_AREA),
            body_forces=float(body_forces[number]),
            surcharge=float(surcharge[number]),
            residual=0.0,
            correction=float(margin[number] / BASE_AREA),
            inertia=float(soil_inertia[number] + surcharge_inertia[number]),
        )
        for number, motion in enumerate(fields.motions)
    ]
    amounts = missed.tolist()
    pressures = np.array([balance.pressure_on(amount) for balance, amount in zip(uncorrected, amounts, strict=True)])
    corrections = fields.correction(integrals.misses, pressures) / BASE_AREA
    return [
        replace(balance, residual=balance.residual_of(amount), correction=balance.correction + float(correction))
        for balance, amount, correction in zip(uncorrected, amounts, corrections, strict=True)
    ]


def _shaken_momenta(fields: SampledFields, integrals: _Integrals, admissible: Flags) -> tuple[Floats, Floats]:
    """Each field's integrals of the velocity along x over the shaken soil, and over the shaken free surface."""
    disc = fields.disc
    in_soil = integrals.soil_momentum.copy()
    on_surface = integrals.surface_momentum.copy()
    # An axisymmetric field has no momentum along x, neither in the whole ground nor within the extent.
    if disc.is_shaken and not fields.axisymmetric:
        for number in np.flatnonzero(admissible & fields.may_leave_extent()).tolist():
            if disc.soil_inertia:
                in_soil[number] = _shaken_part(disc, fields.soil_cells(number), in_soil[number])
            if disc.surcharge_inertia:
                on_surface[number] = _shaken_part(disc, fields.surface_cells(number), on_surface[number])
    return in_soil, on_surface


def _shaken_part(disc: Disc, cells: Cells | None, total: float) -> float:
    """The part of a momentum that lies within the shaken extent, erring towards less work by the earthquake.

    ``total`` is accurate, and the cells' own momenta are rough. A cell across the edge of the extent counts only if
    it resists, and so does what the cells miss of the total.
    """
    if cells is None:
        return total
    x, y, momenta = cells
    half_width, depth = disc.extent
    inside = (np.abs(x) <= half_width).all(axis=0) & (y >= -depth).all(axis=0)
    if inside.all():
        return total
    outside = (x >= half_width).all(axis=0) | (x <= -half_width).all(axis=0) | (y <= -depth).all(axis=0)
    doubtful = np.append(momenta[~inside & ~outside], total - momenta.sum())
    # Inertia does negative work where the momentum along x opposes kh.
    resisting = doubtful * disc.problem.case.seismic.kh < 0
    return float(momenta[inside].sum() + doubtful[resisting].sum())
