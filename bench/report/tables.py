"""The pieces that the HTML and the PDF are both laid out from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bench.report import wording
from bench.report.language import Translate
from procedures.results import Measurement


@dataclass(frozen=True)
class Cell:
    text: str
    kind: str = ""  # `number`, `code`, or a verdict's word
    step: int | None = None  # the step that it links to
    aside: str = ""  # a second, quieter line


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]  # none for a list of facts
    rows: Sequence[Sequence[Cell]]
    footer: str = ""
    folded: bool = False  # long, so a screen shows it on request


def table(
    translate: Translate,
    title: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    left_out: int = 0,
    footer: str = "",
    folded: bool = False,
) -> list[Table]:
    """One table less its empty columns, or none where it has no rows."""
    cells = [[each if isinstance(each, Cell) else Cell(str(each)) for each in row] for row in rows]
    if not cells:
        return []
    used = [index for index in range(len(cells[0])) if any(row[index].text for row in cells)]
    return [
        Table(
            translate(title),
            [translate(headings[index]) for index in used if headings],
            [[row[index] for index in used] for row in cells],
            "… " + translate(f"and {left_out} more") if left_out > 0 else footer,
            folded,
        )
    ]


def key_label(key: str, translate: Translate) -> str:
    words, unit = wording.split_key(key)
    return f"{translate(words)} ({unit})" if unit else translate(words)


def verdict_cell(word: str, translate: Translate, step: int | None = None) -> Cell:
    return Cell(translate(word), word, step)


VALUE_HEADINGS = ("Value", "Limit", "Margin", "Uncertainty")


def value_cells(measurement: Measurement | None, translate: Translate) -> list[Cell]:
    if measurement is None:
        return [Cell("")] * len(VALUE_HEADINGS)
    marginal = f" ({translate('marginal')})" * measurement.marginal
    texts = (
        wording.value_text(measurement),
        wording.limit_text(measurement.limit),
        wording.margin_text(measurement) + marginal,
        wording.uncertainty_text(measurement),
    )
    return [Cell(text, "number") for text in texts]


def details_text(measurement: Measurement, translate: Translate, *, naming: bool) -> str:
    pairs = wording.details(measurement, naming=naming)
    return ", ".join(f"{translate(label)} {translate(text)}".strip() for label, text in pairs)


def quantity(measurement: Measurement, translate: Translate) -> str:
    """Its name, and where it was found."""
    name = translate(measurement.name.replace("_", " "))
    where = details_text(measurement, translate, naming=True)
    return f"{name} ({where})" if where else name
