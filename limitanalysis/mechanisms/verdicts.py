"""What the answer of a mechanism says of each status."""

from limitanalysis.results.result import Answer

NOTES = {
    "ok": "",
    "ground_unstable": "this mechanism collapses with no load on the footing.",
    "no_capacity": "this mechanism collapses under a load of any size.",
    "failed": "the solver gave no velocities that pass the check of the flow rule.",
}


def failed(method: str) -> Answer:
    """The answer where no field passes its check."""
    return Answer(method, "upper", None, "failed", note=NOTES["failed"])
