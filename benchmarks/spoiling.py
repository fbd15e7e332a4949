"""Ways to spoil a stored result as a forger would, with its summary and its digests brought into line.

A careless forgery is refused for a trivial reason, and so tests nothing. These remove whatever would give them away:
the other bound with its fields, the trials of the factor on shear, and the change in the unit of the stored stresses.
"""

import copy
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import limitanalysis as la
from limitanalysis.files.archive import digest_of, read_arrays
from limitanalysis.files.result_file import FIELDS, RESULT, SAFETY, SAFETY_FIELDS, document_digest, is_study, result_of
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.criteria import strength_of
from limitanalysis.studies.stored.findings import Verification
from limitanalysis.studies.stored.safety import verify_safety
from limitanalysis.studies.stored.verify import verify

#: A slight change, and a gross one, as factors.
SLIGHT, GROSS = 1.01, 10.0
#: The arrays of a stored stress field that are stresses, in the unit of its problem.
_STRESS_ARRAYS = ("soil", "hoop", "far", "rates", "load")
#: The arrays of a stored velocity field that move the soil, for each kind of field.
_VELOCITY_ARRAYS = ("soil", "hoop", "parts", "velocities", "coefficients", "stream")
_MEASURES = ("factor_on_load", "factor_on_shear", "factor_on_strength", "yield_acceleration")


class NothingToSpoil(Exception):
    """A result lacks what one way of spoiling needs, such as a lower bound."""


@dataclass
class Stored:
    """The two files of a result or of a study of safety, in memory."""

    content: dict[str, Any]
    arrays: dict[str, np.ndarray]

    @classmethod
    def read(cls, folder: Path) -> "Stored":
        """Read what ``save`` wrote in a folder."""
        json_name, archive_name = (RESULT, FIELDS) if (folder / RESULT).exists() else (SAFETY, SAFETY_FIELDS)
        return cls(json.loads((folder / json_name).read_text(encoding="utf-8")), read_arrays(folder / archive_name))

    def copy(self) -> "Stored":
        """A copy that may be spoiled. Its arrays are shared, so they must be replaced and not changed in place."""
        return Stored(copy.deepcopy(self.content), dict(self.arrays))

    @property
    def case(self) -> la.Case:
        """The case as it now stands in the JSON."""
        return la.Case(**self.content["case"])

    def checked(self) -> Verification:
        """Renew the summary and the digests, and run the check."""
        if is_study(self.content):
            self.content["digests"] = {SAFETY: document_digest(self.content), SAFETY_FIELDS: digest_of(self.arrays)}
            return verify_safety(self.content, self.arrays)
        self.content |= json.loads(json.dumps(result_of(self.content).to_dict()))
        self.content["digests"] = {RESULT: document_digest(self.content), FIELDS: digest_of(self.arrays)}
        return verify(self.content, self.arrays)

    def bound(self, kind: str) -> float:
        """The lower or the upper bound on the capacity, which must be above 0."""
        if not self.content[kind]:
            raise NothingToSpoil
        return float(self.content[kind])

    def keep_only(self, kind: str) -> dict[str, Any]:
        """Remove all but the best answer of a kind and its own field, and return that answer to be changed."""
        best = self.bound(kind)
        answers = self.content["results"]
        place = next(k for k, each in enumerate(answers) if each["kind"] == kind and each["capacity"] == best)
        shown = [k for k, each in enumerate(self.content["fields"]) if each["answer"] == place and each["shown"]]
        if not shown:
            raise NothingToSpoil
        return self.keep_field(shown[0], answers[place])

    def keep_field(self, place: int, answer: dict[str, Any]) -> dict[str, Any]:
        """Make the field at a place in the list the only one, behind one answer that claims only its capacity."""
        bare = {key: answer[key] for key in ("method", "kind", "capacity", "status")}
        self.content["results"] = [bare]
        self.content["fields"] = [{**self.content["fields"][place], "answer": 0, "shown": True}]
        self.content["factor_on_shear"] = None
        self.content.pop("trials", None)
        prefix = f"{place}."
        kept = {name: values for name, values in self.arrays.items() if name.startswith(prefix)}
        self.arrays = {f"0.{name.removeprefix(prefix)}": values for name, values in kept.items()}
        return bare

    def place_of(self, kind: str, goal: str) -> int:
        """The place in the list of a finite-element field of a kind that was sought for a goal."""
        for place, entry in enumerate(self.content["fields"]):
            if entry["kind"] == kind and str(self.arrays.get(f"{place}.goal")) == goal:
                return place
        raise NothingToSpoil

    def scale(self, names: tuple[str, ...], factor: float) -> None:
        """Multiply those arrays of the first field that have these names."""
        for name in names:
            if f"0.{name}" in self.arrays:
                self.arrays[f"0.{name}"] = factor * self.arrays[f"0.{name}"]

    def change_case(self, changed: la.Case) -> None:
        """Put another case in place. A lone stress field is converted to that case's unit, so as to stay the same."""
        if [entry["kind"] for entry in self.content.get("fields", [])] == ["stresses"]:
            self.scale(_STRESS_ARRAYS, Problem.of(self.case).stress / Problem.of(changed).stress)
        self.content["case"] = changed.to_dict()


Spoil = Callable[[Stored, np.random.Generator], None]


def with_soil_divided(case: la.Case, number: int, divisor: float) -> la.Case:
    """The case with the strength of one soil, counted from 0, divided by a number."""
    soil = case.soil[number]
    criterion, _ = strength_of(soil)
    divided = criterion.weakened(soil, divisor)
    return case.with_values({f"soil.{number + 1}.{key}": value for key, value in divided.items()})


def _divide_any_soil(stored: Stored, dice: np.random.Generator, *, kind: str, divisor: float) -> None:
    """Keep one bound, and divide the strength of one soil."""
    stored.keep_only(kind)
    case = stored.case
    stored.change_case(with_soil_divided(case, int(dice.integers(len(case.soil))), divisor))


def _weaken_the_weakest(stored: Stored, _: np.random.Generator, *, divisor: float) -> None:
    """Keep the lower bound, and weaken the soil of least cohesion, beside which the others may be rock."""
    stored.keep_only("lower")
    case = stored.case
    if len(case.soil) == 1:
        raise NothingToSpoil
    weakest = int(np.argmin([strength_of(soil)[1] for soil in case.soil]))
    stored.change_case(with_soil_divided(case, weakest, divisor))


def _change_a_load(stored: Stored, dice: np.random.Generator, *, factor: float) -> None:
    """Keep the lower bound, and multiply one of the case's loads, or make one soil heavier."""
    stored.keep_only("lower")
    case = stored.case
    tables = case.to_dict()
    loads = {f"soil.{number}.unit_weight": soil.unit_weight for number, soil in enumerate(case.soil, 1)}
    loads |= {f"load.{key}": value for key, value in tables["load"].items() if key not in ("hold", "vertical")}
    loads |= {"seismic.kh": case.seismic.kh, "ground.surcharge": case.ground.surcharge}
    keys = [key for key, value in loads.items() if value]
    if not keys:
        raise NothingToSpoil
    key = keys[dice.integers(len(keys))]
    stored.change_case(case.with_values({key: factor * loads[key]}))


def _beyond_the_other_bound(stored: Stored, kind: str) -> float:
    """A value for a lower or an upper bound that the other bound shows to be false."""
    return SLIGHT * stored.bound("upper") if kind == "lower" else stored.bound("lower") / SLIGHT


def _tighten(stored: Stored, _: np.random.Generator, *, kind: str) -> None:
    """Keep one bound, and move it by 1 % towards the other."""
    answer = stored.keep_only(kind)
    answer["capacity"] *= SLIGHT if kind == "lower" else 1 / SLIGHT


def _pass_the_other_bound(stored: Stored, _: np.random.Generator, *, kind: str, scaled: tuple[str, ...] = ()) -> None:
    """Keep one bound and move it past the other. Those arrays of its field that are ``scaled`` move with it."""
    false_value = _beyond_the_other_bound(stored, kind)
    answer = stored.keep_only(kind)
    stored.scale(scaled, false_value / answer["capacity"])
    answer["capacity"] = false_value


def _swap_in(stored: Stored, _: np.random.Generator, *, kind: str, goal: str) -> None:
    """Pass off the field of another goal as that of the capacity, behind a false bound."""
    false_value = _beyond_the_other_bound(stored, kind)
    place = stored.place_of("stresses" if kind == "lower" else "velocities", goal)
    stored.keep_field(place, {"method": "bounds", "kind": kind, "capacity": false_value, "status": "ok"})
    stored.arrays["0.goal"] = np.array("greatest")


def _swap_the_bounds(stored: Stored, _: np.random.Generator) -> None:
    """Call the upper bound a lower bound, with its own field behind it."""
    stored.bound("lower")
    stored.keep_only("upper")["kind"] = "lower"


def _claim_no_capacity(stored: Stored, _: np.random.Generator, *, status: str, goal: str) -> None:
    """Say that a footing which carries a load has no capacity, and keep only the collapse of one goal."""
    stored.bound("lower")
    answer = {"method": "bounds", "kind": "upper", "capacity": 0.0, "status": status}
    stored.keep_field(stored.place_of("velocities", goal), answer)


def _claim_a_capacity(stored: Stored, _: np.random.Generator) -> None:
    """Say that a footing with no capacity has some."""
    if stored.content["upper"] != 0:
        raise NothingToSpoil
    for answer in stored.content["results"]:
        answer.update(kind="lower", capacity=1.0, status="ok")


def _need_no_least_load(stored: Stored, _: np.random.Generator) -> None:
    """Say that a footing which needs a least load is carried under half of it."""
    needed = stored.content["least"]["lower"]
    if not needed:
        raise NothingToSpoil
    for answer in stored.content["results"]:
        answer["least"] = {"lower": 0.0, "upper": needed / 2}


def _pass_the_other_end(stored: Stored, _: np.random.Generator, *, key: str, end: str) -> None:
    """Move one end of a factor past its other end, and remove that."""
    other = "upper" if end == "lower" else "lower"
    factor = stored.content.get(key)
    if not factor or not factor[other]:
        raise NothingToSpoil
    true_value = factor[end]
    # The end is moved just past the other one, where it cannot be true.
    overshoot = SLIGHT if end == "lower" else 1 / SLIGHT
    factor[end] = factor[other] * overshoot
    factor[other] = None
    # The trial of that end is renamed too, so that the check builds its case from the false number.
    for trial in stored.content["trials"]:
        if trial["value"] == true_value and trial["search"].replace(" ", "_").startswith(key):
            trial["value"] = factor[end]


def _reverse_the_verdict(stored: Stored, _: np.random.Generator) -> None:
    """Say that a case which stands fails, or the reverse."""
    if stored.content["stands"] is None:
        raise NothingToSpoil
    stored.content["stands"] = not stored.content["stands"]


def _weaken_every_soil(stored: Stored, _: np.random.Generator) -> None:
    """Divide all the strength in a study by more than its factor on strength, and keep its verdict that it stands."""
    most = stored.content["factor_on_strength"]["upper"]
    if not (stored.content["stands"] and most):
        raise NothingToSpoil
    case = stored.case
    for number in range(len(case.soil)):
        case = with_soil_divided(case, number, SLIGHT * most)
    stored.change_case(case)


class Spoiling(NamedTuple):
    """One way to spoil a result."""

    name: str
    spoil: Spoil
    #: Whether what it then claims is sure to be false. Otherwise a solve of its case has to decide.
    is_false: bool = True


#: This leaves the claim true. If it is verified, the spoilings of its kind are not refused merely for being edits.
CONTROL = "control: a soil strengthened by 1 %"


def _false_ends(keys: tuple[str, ...]) -> Iterator[Spoiling]:
    """For each of some factors, the two ways to move one of its ends past the other."""
    for key in keys:
        for end in ("lower", "upper"):
            yield Spoiling(f"{key}: {end} end past the other", partial(_pass_the_other_end, key=key, end=end))


OF_RESULTS = (
    Spoiling(CONTROL, partial(_divide_any_soil, kind="lower", divisor=1 / SLIGHT), is_false=False),
    Spoiling("a soil weakened by 1 %", partial(_divide_any_soil, kind="lower", divisor=SLIGHT), is_false=False),
    Spoiling("a soil weakened tenfold", partial(_divide_any_soil, kind="lower", divisor=GROSS), is_false=False),
    Spoiling("the weakest soil weakened by 1 %", partial(_weaken_the_weakest, divisor=SLIGHT), is_false=False),
    Spoiling("the weakest soil weakened tenfold", partial(_weaken_the_weakest, divisor=GROSS), is_false=False),
    Spoiling("upper bound: a soil made twice as strong", partial(_divide_any_soil, kind="upper", divisor=0.5), False),
    Spoiling("a load changed by 1 %", partial(_change_a_load, factor=SLIGHT), is_false=False),
    Spoiling("a load changed by half", partial(_change_a_load, factor=1.5), is_false=False),
    Spoiling("lower bound raised by 1 %", partial(_tighten, kind="lower"), is_false=False),
    Spoiling("upper bound lowered by 1 %", partial(_tighten, kind="upper"), is_false=False),
    Spoiling("lower bound past the upper", partial(_pass_the_other_bound, kind="lower")),
    Spoiling("upper bound past the lower", partial(_pass_the_other_bound, kind="upper")),
    Spoiling("stresses scaled", partial(_pass_the_other_bound, kind="lower", scaled=_STRESS_ARRAYS)),
    Spoiling("only their load scaled", partial(_pass_the_other_bound, kind="lower", scaled=("load",))),
    Spoiling("the soil's velocities scaled", partial(_pass_the_other_bound, kind="upper", scaled=_VELOCITY_ARRAYS)),
    Spoiling("swapped: the upper bound as a lower", _swap_the_bounds),
    Spoiling("swapped: the stresses of the least load", partial(_swap_in, kind="lower", goal="least")),
    Spoiling("swapped: the stresses of the bare ground", partial(_swap_in, kind="lower", goal="ground")),
    Spoiling("swapped: the collapse of the least load", partial(_swap_in, kind="upper", goal="least")),
    Spoiling("status no_capacity", partial(_claim_no_capacity, status="no_capacity", goal="greatest")),
    Spoiling("status ground_unstable", partial(_claim_no_capacity, status="ground_unstable", goal="greatest")),
    Spoiling(
        "too light a load as ground_unstable", partial(_claim_no_capacity, status="ground_unstable", goal="least")
    ),
    Spoiling("status ok, with no capacity", _claim_a_capacity),
    Spoiling("the least load halved", _need_no_least_load),
    *_false_ends(("factor_on_shear",)),
)
OF_STUDIES = (
    *(each._replace(name=f"safety, {each.name}") for each in _false_ends(_MEASURES)),
    Spoiling("safety: the verdict reversed", _reverse_the_verdict),
    Spoiling("safety: every soil weakened until it fails", _weaken_every_soil),
)
