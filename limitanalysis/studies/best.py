"""What ``solve`` does when no method is named: the bracket, with a circle's other upper bounds where they can help."""

from dataclasses import replace

from limitanalysis.case.case import Case
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import named
from limitanalysis.results.result import Answer, Result
from limitanalysis.settings import Settings

#: The time that is kept for ``circle-field``, in case the bracket misses the gap: a share of the limit, and seconds.
_RESERVED_SHARE, _RESERVED = 0.4, 30.0


def best_bounds(case: Case, settings: Settings) -> Result:
    """The best verified bounds within the gap and the time limit. Ctrl-C keeps those that have been found."""
    from limitanalysis.elements.axial import asymmetries

    circle, answers, skipped = case.given_footing.shape == "circle", list[Answer](), dict[str, str]()
    # The families take a second, and win near sliding and overturning. In axial symmetry they are 12 % high at best.
    names = ["circle-families"] * (circle and bool(asymmetries(case))) + ["bounds"] + ["circle-field"] * circle
    for name in names:
        found = Result(case, tuple(answers))
        if _is_settled(found, settings) or (name == "circle-field" and _has_ended(found, settings)):
            break
        effort = settings
        if name == "bounds" and found.upper:
            reserved = min(_RESERVED_SHARE * settings.time_limit, _RESERVED)
            effort = replace(settings, time_limit=settings.time_limit - reserved, known_upper=found.upper)
        settings.report(name)
        try:
            answers += named(name).run(case, effort)
        except NotApplicable as error:
            skipped[name] = str(error)
        except KeyboardInterrupt:
            if not answers:
                raise
            skipped |= dict.fromkeys(names[names.index(name) :], "interrupted")
            break
    if not answers:
        raise NotApplicable(f"no method applies: {'; '.join(dict.fromkeys(skipped.values()))}")
    if _is_settled(Result(case, tuple(answers)), settings):
        answers = [_settled(answer) for answer in answers]
    if "bounds" not in skipped:
        skipped = {name: reason for name, reason in skipped.items() if reason == "interrupted"}
    return Result(case, tuple(answers), skipped)


def _settled(answer: Answer) -> Answer:
    """Another method may have closed the gap that the bracket missed, or closed it before its upper bound was found."""
    spared = (answer.method, answer.kind, answer.status) == ("bounds", "upper", "failed")
    note = "it gave no upper bound, and none was needed: another method's meets the gap." if spared else answer.note
    return replace(answer, note=note, warnings=tuple(w for w in answer.warnings if not w.startswith("The gap of")))


def _is_settled(found: Result, settings: Settings) -> bool:
    return found.gap is not None and found.gap <= settings.gap


def _has_ended(found: Result, settings: Settings) -> bool:
    """Whether the bracket is close enough for its purpose, was interrupted, or took all the time."""
    endings = {answer.details.get("ended_by") for answer in found.results if answer.method == "bounds"}
    late = bool(endings) and found.upper is not None and settings.remaining < 1
    return late or bool(endings & {"gap", "interrupt"})
