"""Sets apart what stands beside the table: legends, and other tables."""

from itertools import groupby

from fmea.formats.worksheets.columns import Column


def split_off(columns: list[Column]) -> tuple[set[int], list[Column]]:
    """The indexes of the columns that are not the table's, and where other tables begin.

    Only an empty column divides, and only what cannot be more of the same rows is split off,
    since forms also put an empty column before the ratings after action.
    """
    blocks = [list(block) for empty, block in groupby(columns, lambda c: c.is_empty) if not empty]
    if len(blocks) < 2:
        return set(), []
    tables = [block for block in blocks if _modes(block) and len(_ratings(block)) > 2]
    others = [block for block in tables[1:] if _is_another(_modes(block)[0], _modes(tables[0])[0])]
    legends = [block for block in blocks if _is_legend(block)]
    if sum(len(_ratings(block)) for block in blocks if block not in legends) < 3:
        legends = []
    return {c.index for block in others + legends for c in block}, [block[0] for block in others]


def _modes(block: list[Column]) -> list[Column]:
    return [c for c in block if c.label.has("failure_mode") and c.holds_words]


def _ratings(block: list[Column]) -> list[Column]:
    return [c for c in block if c.label.ratings or c.label.letter]


def _is_another(modes: Column, first: Column) -> bool:
    return modes.label.words == first.label.words and modes.cells != first.cells


def _is_legend(block: list[Column]) -> bool:
    numbered = [column for column in block if column.holds_numbers]
    return (
        bool(numbered)
        and all(c.counts_levels for c in numbered)
        and (bool(_ratings(block)) and not any("failure_mode" in c.label.strong for c in block))
    )
