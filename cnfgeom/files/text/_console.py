"""A matrix as MATLAB or Octave displays it: a common scale factor, and columns in groups."""

import itertools
import re

from cnfgeom._errors import CnfGeomError
from cnfgeom.files._channels import Stored
from cnfgeom.files.text._dialect import SPACES, Dialect
from cnfgeom.files.text._entries import REAL, stored_texts
from cnfgeom.files.text._lines import Lines
from cnfgeom.files.text._table import check_widths

_SCALE = re.compile(rf"\s*+(?:({REAL})\s*+\*|Common scale factor is ({REAL}))\s*")
_GROUP = re.compile(r"\s*+Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?\s*")
_SIZE = re.compile(r"\s*+\d+[×x]\d+ [\w ]*(?:matrix|vector|array|double|single)\s*")


def is_display(lines: Lines) -> bool:
    marks = (_SCALE, _GROUP, _SIZE)
    return any(mark.fullmatch(text) for text in lines.texts[:5] for mark in marks) and not any(
        # A spreadsheet may call its only column "Column 1".
        text.strip() == "Column 1"
        for text in lines.texts[:1]
    )


def read_display(lines: Lines) -> Stored:
    scale, groups = "", [Lines([], [])]
    spans: list[tuple[int, int] | None] = [None]
    for text, number in zip(lines.texts, lines.numbers, strict=True):
        if (match := _SCALE.fullmatch(text)) and not scale and not any(g.texts for g in groups):
            scale = match[1] or match[2]
        elif match := _GROUP.fullmatch(text):
            groups.append(Lines([], []))
            spans.append((int(match[1]), int(match[2] or match[1])))
        elif not _SIZE.fullmatch(text):
            groups[-1].texts.append(text)
            groups[-1].numbers.append(number)  # type: ignore[union-attr]
    blocks: list[list[list[str]]] = []
    users = 0
    for group, span in zip(groups, spans, strict=True):
        if span is None and not group.texts and len(groups) > 1:
            continue
        if not group.texts:
            raise CnfGeomError("the pasted matrix ends too soon")
        rows = Dialect(SPACES).split(group.texts)
        check_widths(rows, group, len(rows[0]), group.numbers[0])
        whole = span in (None, (users + 1, users + len(rows[0])))
        if not whole or (blocks and len(rows) != len(blocks[0])):
            raise CnfGeomError(
                f"row {group.numbers[0]}: this group of columns does not fit its heading or the "
                "groups before it; paste the whole matrix"
            )
        blocks.append(rows)
        users += len(rows[0])
    entries = [entry for parts in zip(*blocks, strict=True) for entry in itertools.chain(*parts)]
    if scale:
        entries = [f"({entry})*{scale}" for entry in entries]
    return stored_texts(entries, (len(blocks[0]), users))
