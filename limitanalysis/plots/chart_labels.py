"""The words on a chart: axes named with their units, and values whose labels are as distinct as they are."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from limitanalysis.files.cells import value_text
from limitanalysis.files.columns import case_key, fits, key_and_unit
from limitanalysis.files.keys import described, split_number
from limitanalysis.files.units import SYSTEMS

#: In letters: a line of a legend or of a panel's title, and the longest name that is shown whole.
_LINE = 28
_LONGEST = 100


def literal(text: str) -> str:
    """Users' text, such that it is never read as mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


@dataclass(frozen=True)
class Labels:
    """The labels of a chart whose numbers are in this system of units."""

    system: str

    def capacity(self, divisor: float | str | None) -> str:
        """The name of the vertical axis, if capacity is divided by this number or column."""
        stress = SYSTEMS[self.system]["stress"]
        if divisor is None:
            return f"Bearing capacity ({stress})"
        by = self._short(divisor)[0] if isinstance(divisor, str) else f"{value_text(divisor)} {stress}"
        return f"Bearing capacity / {by}"

    def axis(self, name: str) -> str:
        """Such as ``Width B (m)``."""
        words, symbol, unit = self._naming(name)
        return " ".join(filter(None, (words, symbol, unit and f"({unit})")))

    def setting(self, name: str, value: object, figures: int = 6) -> str:
        """Such as ``φ = 30°``, on one line."""
        short, unit = self._short(name)
        if isinstance(value, int | float) and not isinstance(value, bool) and case_key(name):
            return f"{short} = {value:.{figures}g}{' ' * (unit not in ('', '°'))}{unit}"
        text = " ".join(value_text(value).split()) or "none"
        if len(text) > _LONGEST:
            text = f"{text[: _LONGEST // 2]}…{text[-_LONGEST // 2 :]}"
        return f"{short} = {literal(text)}"

    def settings(self, name: str, values: Sequence[object]) -> list[str]:
        """A label for each value of a column, wrapped, and no two alike."""
        labels = [self.setting(name, value) for value in values]
        if len(set(labels)) < len(labels):
            labels = [self.setting(name, value, 15) for value in values]
        counts = Counter(labels)
        labels = [f"{label} ({place})" if counts[label] > 1 else label for place, label in enumerate(labels, 1)]
        return labels if case_key(name) not in (None, "title") else [textwrap.fill(label, _LINE) for label in labels]

    def _naming(self, name: str) -> tuple[str, str, str]:
        """The words, symbol and unit of a column."""
        key = case_key(name)
        if key is None:
            return literal(name[:60]), "", ""
        entry, number = described(key), split_number(key)[1]
        words = entry.words or key.rsplit(".")[-1].replace("_", " ").capitalize()
        system = next(system for system in (self.system, *SYSTEMS) if fits(key, key_and_unit(name)[1], system))
        symbol = entry.symbol
        if number is not None:
            words += f" of layer {number}" if key.startswith("soil.") else f" {number}"
            symbol = symbol and (f"{{{symbol}}}" if "_" in symbol else symbol) + f"_{{{number}}}"
        return words, symbol and f"${symbol}$", SYSTEMS[system].get(entry.dimension, "")

    def _short(self, name: str) -> tuple[str, str]:
        words, symbol, unit = self._naming(name)
        return symbol or (words.lower() if case_key(name) and not words.isupper() else words), unit
