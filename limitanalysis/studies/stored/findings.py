"""What ``check`` finds: a verdict on each claim, and one on the whole."""

import json
from dataclasses import asdict, dataclass
from typing import Any, Literal

from limitanalysis.results.result import FORMAT, Result
from limitanalysis.results.summary import text_block
from limitanalysis.studies.shear_factor import ON_SHEAR

Verdict = Literal["verified", "does not hold", "not checked", "estimate", "not given"]

_HEADLINES = {
    "verified": "The result holds: every bound and verdict in it is verified again",
    "does not hold": "The result DOES NOT HOLD",
    "not checked": "The result is not checked in full: what could be checked holds",
}
_HOLDS_BUT_FOR_SHEAR = "The bounds on the capacity hold, but the factor on shear and moment is NOT VERIFIED"
_SHEAR_IS_OUTSIDE = "The factor on shear and moment is outside this check: the fields of its trials were not stored."
_DESCRIPTIONS_ARE_OUTSIDE = "Estimates, notes, warnings, settings and each method's details are outside this check."
#: A text from a file is cut to this many letters, which is more than any note that we write.
_LONGEST_QUOTE = 400


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. An ``estimate`` is no bound, and what is ``not given`` is not claimed."""

    method: str  #: the method, measure of safety or file that makes the claim
    claim: str
    verdict: Verdict
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Verification:
    """The findings on a stored result, and that result with its fields."""

    findings: tuple[Finding, ...]
    result: Result | None = None  #: None for a study of safety, and if the case or the answers cannot be read
    title: str = ""  #: the title of the case
    #: The keys of the JSON that hold bounds which the release that wrote them did not store fields for.
    outside_the_check: tuple[str, ...] = ()
    #: The keys of the JSON that only describe the result, such as ``warnings``. No field bears on them.
    descriptions: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """``verified`` only if there is a bound, and every claim is."""
        verdicts = {each.verdict for each in self.findings}
        if "does not hold" in verdicts:
            return "does not hold"
        return "verified" if "verified" in verdicts and "not checked" not in verdicts else "not checked"

    @property
    def failures(self) -> dict[str, str]:
        """For each method, measure or file with a claim that does not hold, the reason."""
        return {each.method: each.reason for each in self.findings if each.verdict == "does not hold"}

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {
            "format": FORMAT,
            "verdict": self.verdict,
            "findings": [asdict(each) for each in self.findings],
            "outside_the_check": list(self.outside_the_check),
            "descriptions": list(self.descriptions),
        }

    def _headline(self) -> str:
        """The verdict on the whole, in one line."""
        if self.verdict == "not checked" and all(each.verdict != "verified" for each in self.findings):
            return "The result is not checked: no bound in it could be verified"
        unchecked = {each.method for each in self.findings if each.verdict == "not checked"}
        if self.verdict == "not checked" and self.outside_the_check and unchecked == {ON_SHEAR}:
            return _HOLDS_BUT_FOR_SHEAR
        return _HEADLINES[self.verdict]

    def __str__(self) -> str:
        rows = [[each.method, each.claim, each.verdict] for each in self.findings]
        remarks = [f"{each.method}: {each.reason}." for each in self.findings if each.reason]
        if self.outside_the_check:
            remarks.append(_SHEAR_IS_OUTSIDE)
        if self.descriptions and self.verdict != "does not hold":
            remarks.append(_DESCRIPTIONS_ARE_OUTSIDE)
        return text_block([self.title, self._headline()], rows, list(dict.fromkeys(remarks)))


def quoted(text: object) -> str:
    """A file's own words for a reason, in quotes and with no control character, since nothing vouches for them."""
    return json.dumps(str(text)[:_LONGEST_QUOTE].rstrip("."), ensure_ascii=False)
