"""Stored results are verified, and none that is spoiled and false is.

    python benchmarks/spoiled.py [--first-seed S] [--count N] [--workers W] [--out FILE] [--no-examples]

Every example and some random cases are solved, stored and checked. Each is then spoiled in every way of
``spoiling.py`` that applies to it, and checked again.

Many spoilings are false by design: they pass the other bound. After a change of the case, a claim may still be true.
If such a result is verified, the changed case is solved afresh. The claim is then true if the fresh bounds imply it,
false if they contradict it, and otherwise undecided.
"""

import argparse
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
from hard_ground import hard_case, random_section
from logged import Record, run_logged
from random_cases import random_case
from random_pads import random_pad, random_solid
from spoiling import OF_RESULTS, OF_STUDIES, NothingToSpoil, Spoiling, Stored
from studies_cases import circle_case, strip_case

import limitanalysis as la
from limitanalysis.results.answer import Answer
from limitanalysis.studies.safety.result import Safety
from limitanalysis.studies.stored.folder import check

Outcome = Literal["refused", "true", "undecided", "FALSE"]

EXAMPLES = Path(__file__).parents[1] / "examples"
#: The gap and the seconds of a random case: for a section, for three dimensions, and for a study of safety.
SECTION_GAP, SOLID_GAP, STUDY_GAP = 0.2, 1.0, 0.3
SOLVE_SECONDS, STUDY_SECONDS = 4.0, 6.0
#: A fresh solve is sharper than the first, so that it can decide a claim of the first.
FRESH_GAP, FRESH_SECONDS = 0.03, 2.0
#: The greatest ratio of the strengths of two soils.
GREATEST_CONTRAST = 1000.0
#: The share of the cases with several soils that are given such a contrast.
CONTRAST_SHARE = 0.4
#: A claim may pass a fresh bound by this share, which is above what the check allows of either, and not be false.
ROUNDING = 1e-6


def _axial_circle(seed: int) -> la.Case:
    """A circle on the ground of ``random_solid``, under a central and vertical load."""
    drawn = random_solid(3 * seed)  # every third seed gives a circle
    return la.Case(drawn.footing, drawn.soil, ground=drawn.ground)


def _loaded_strip(seed: int) -> la.Case:
    """A strip with a working load, half of the time on hard ground."""
    return strip_case(seed, hard_share=0.5)


def _any_pad(seed: int) -> la.Case:
    """A pad on level ground; or one time in five, since they take far longer, on two axes or behind a slope."""
    case = random_pad(seed)
    return case if seed % 5 == 0 and case.ground.surface is None else random_solid(seed)


#: The generators take the seeds in turn. The last place is a study of safety.
ROTA: tuple[Callable[[int], la.Case], ...] = (
    random_case,
    hard_case,
    random_section,
    random_solid,
    _axial_circle,
    _loaded_strip,
    hard_case,
    _any_pad,
    random_section,
    circle_case,
    _loaded_strip,
)


def with_contrast(case: la.Case, dice: np.random.Generator) -> la.Case:
    """Sometimes make one soil a rock, with 10 to 1,000 times the least cohesion of the others."""
    number = int(dice.integers(len(case.soil)))
    others = [soil.cohesion for place, soil in enumerate(case.soil) if place != number and soil.cohesion]
    if not others or case.soil[number].hoek_brown or dice.random() >= CONTRAST_SHARE:
        return case
    contrast = dice.choice([10.0, 100.0, GREATEST_CONTRAST])
    return case.with_values({f"soil.{number + 1}.cohesion": float(contrast * min(others))})


def solved(name: str) -> la.Result | Safety:
    """Solve the example with this file name as the manual does, or the random case of this seed more coarsely."""
    if not name.isdigit():
        example = la.read_case(EXAMPLES / name)
        return la.safety(example) if example.footing is None else la.solve(example)
    seed = int(name)
    place = seed % len(ROTA)
    case = with_contrast(ROTA[place](seed), np.random.default_rng([seed, 3]))
    if place == len(ROTA) - 1:
        return la.safety(case, gap=STUDY_GAP, time_limit=STUDY_SECONDS)
    return la.solve(case, gap=SOLID_GAP if case.needs_three_dimensions else SECTION_GAP, time_limit=SOLVE_SECONDS)


def truth_of(claim: Answer, known: la.Result) -> Outcome:
    """Whether a bound on the capacity is true, false or undecided, by another result of the same case."""
    assert claim.capacity is not None
    least = 0.0 if known.lower is None else known.lower
    most = np.inf if known.upper is None else known.upper
    if claim.kind == "lower" and claim.capacity <= least * (1 + ROUNDING):
        return "true"
    if claim.kind == "upper" and claim.capacity >= most * (1 - ROUNDING):
        return "true"
    is_within = least * (1 - ROUNDING) <= claim.capacity <= most * (1 + ROUNDING)
    return "undecided" if is_within else "FALSE"


def outcome_of(spoiling: Spoiling, honest: Stored, dice: np.random.Generator) -> Outcome | None:
    """Spoil a copy of a stored result, and check it. None if this way of spoiling does not apply to it."""
    spoiled = honest.copy()
    try:
        spoiling.spoil(spoiled, dice)
    except (NothingToSpoil, la.InputError):  # such as a friction angle that is too steep
        return None
    found = spoiled.checked()
    if found.verdict != "verified":
        return "refused"
    if spoiling.is_false:
        return "FALSE"
    assert found.result is not None
    (claim,) = found.result.results
    return truth_of(claim, la.solve(found.result.case, "bounds", gap=FRESH_GAP, time_limit=FRESH_SECONDS))


def correction_over_gap(result: la.Result) -> float | None:
    """The greatest share of the bracket's width that a bound of the finite elements gave up for its residuals."""
    if not (result.lower and result.upper) or result.upper <= result.lower:
        return None
    corrections = [0.0]
    for answer in result.results:
        residuals = answer.details.residuals
        balance = answer.details.balance
        if residuals is not None:
            corrections.append(residuals.correction)
        if balance is not None and balance.correction and balance.load:
            corrections.append(balance.correction / balance.load / result.case.base_area)
    return max(corrections) / (result.upper - result.lower)


def run_case(name: str) -> Record:
    """The record of one example or seed: the verdict on it, its times, and what became of each spoiling."""
    record: Record = {"name": name, "spoiled": {}}
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            started = time.perf_counter()
            result = solved(name)
            record["solve_seconds"] = time.perf_counter() - started
            result.save(folder)
            started = time.perf_counter()
            found = check(folder)
            record["check_seconds"] = time.perf_counter() - started
            honest = Stored.read(Path(folder))
        # A result that failed claims nothing, so there is nothing to verify in it.
        record["verdict"] = "failed" if result.status == "failed" else found.verdict
        record["reasons"] = [f"{each.method}, {each.claim}: {each.reason}" for each in found.findings if each.reason]
        if isinstance(result, la.Result):
            record["lacks_a_bound"] = result.lower is None or result.upper is None
            record["correction_over_gap"] = correction_over_gap(result)
        for place, spoiling in enumerate(OF_RESULTS if isinstance(result, la.Result) else OF_STUDIES):
            outcome = outcome_of(spoiling, honest, np.random.default_rng([*name.encode(), place]))
            if outcome is not None:
                record["spoiled"][spoiling.name] = outcome
    except Exception:  # A crash is a finding, and must not end the run.
        record["crash"] = traceback.format_exc()
    return record


def faults(record: Record) -> list[str]:
    """One line for a crash, for an honest result that is not verified, and for each false one that is."""
    if "crash" in record:
        return [record["crash"]]
    found = [f"FALSE and verified: {name}" for name, outcome in record["spoiled"].items() if outcome == "FALSE"]
    if record["verdict"] not in ("verified", "failed"):
        found.append(f"the honest result gives '{record['verdict']}': {'; '.join(record['reasons'])}")
    return found


def _print_shares(what: str, shares: list[float]) -> None:
    """Print the median, the 95th percentile and the greatest of some shares, if there are any."""
    if shares:
        median, high, greatest = 100 * np.percentile(shares, [50, 95, 100])
        print(f"{what}: median {median:.2g} %, 95th percentile {high:.2g} %, most {greatest:.3g} %")


def print_summary(records: list[Record]) -> None:
    """Print what became of each way of spoiling, the verdicts on the honest results, and what the check costs."""
    counts = Counter((name, outcome) for record in records for name, outcome in record["spoiled"].items())
    print(f"{'':52}           verified, and")
    print(f"{'':52}  refused  true  undecided  FALSE")
    for name in (spoiling.name for spoiling in (*OF_RESULTS, *OF_STUDIES)):
        refused, true, undecided, false = (counts[name, each] for each in ("refused", "true", "undecided", "FALSE"))
        print(f"{name:52}  {refused:7}  {true:4}  {undecided:9}  {false:5}")
    verdicts = Counter(record.get("verdict", "crashed") for record in records)
    print(f"{len(records)} honest results: {dict(verdicts)}; {counts.total()} spoiled")
    print(f"{sum(bool(record.get('lacks_a_bound')) for record in records)} lack a lower or an upper bound")
    timed = [record for record in records if "check_seconds" in record]
    checking = sum(record["check_seconds"] for record in timed)
    solving = sum(record["solve_seconds"] for record in timed)
    print(f"{checking:.1f} s of checking, for {solving:.1f} s of solving")
    _print_shares("check over solve", [record["check_seconds"] / record["solve_seconds"] for record in timed])
    corrections = [record.get("correction_over_gap") for record in records]
    _print_shares("correction over gap", [share for share in corrections if share is not None])


def main() -> None:
    """Run the examples and the seeds, and print each fault and then the counts. Exit with 1 if there is a fault."""
    parser = argparse.ArgumentParser(description="Store results, verify them, spoil them, and check them again.")
    parser.add_argument("--first-seed", type=int, default=20_000)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("spoiled.jsonl"), help="the log, from which a run resumes")
    parser.add_argument("--no-examples", action="store_true")
    options = parser.parse_args()
    names = [] if options.no_examples else sorted(path.name for path in EXAMPLES.glob("*.toml"))
    names += map(str, range(options.first_seed, options.first_seed + options.count))
    records = run_logged(run_case, names, "name", options.workers, options.out)

    found = [f"{record['name']}: {fault}" for record in records for fault in faults(record)]
    for line in found:
        print(line)
    print_summary(records)
    sys.exit(1 if found else 0)


if __name__ == "__main__":
    main()
