"""What the columns of a table mean: gains, their real and imaginary parts, or labels."""

import re
from typing import NamedTuple

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.files._options import Options, option, switch
from cnfgeom.files.text._entries import is_name

_REAL_WORDS, _IMAGINARY_WORDS = {"re", "real"}, {"im", "imag", "imaginary"}
_POLAR_WORDS = {"phase", "angle", "arg", "deg", "rad", "db", "dbm"}
_LABEL = re.compile(
    r"unnamed: \d+|#|(?:(?:row|channel|trial|sample|draw|user)[ _]?)?(?:index|idx|id|no\.?|number)"
    r"|(?:time|timestamp|date|freq|frequency|snr|snr_db|subcarrier)(?:_\w{1,3}| ?[(\[]\w+[)\]])?"
    r"|row|trial|draw|realization|realisation|name|label|notes?|comments?|remarks?|description"
)
# These name a label only over whole numbers or words; otherwise they may well name a gain.
_COUNTERS = {"channel", "sample", "user", "ue"}
_WHOLE = re.compile(r"[+-]?[0-9]+")


class Columns(NamedTuple):
    """Which columns hold gains. ``imaginary`` is empty unless they come in pairs."""

    gains: list[int]
    imaginary: list[int]
    notes: list[str]


def find_columns(names: list[str] | None, rows: list[list[str]], options: Options) -> Columns:
    """Decide from the header, if there is one, and the first rows."""
    columns = [[entry.strip() for entry in column] for column in zip(*rows, strict=True)]
    left = 0
    while len(rows) > 1 and not any(columns[left]) and not (names and names[left]):
        left += 1
    labels = _named_labels(names, columns, left) if names else []
    if left not in labels and _is_index(columns[left:], left, options.index):
        labels.insert(0, left)
    if options.index is False and left in labels:
        labels.remove(left)
    gains = [at for at in range(left, len(columns)) if at not in labels]
    if not gains:
        raise CnfGeomError("it has a column of labels and no column of gains")
    notes = [f"column {at + 1} holds labels" for at in labels]
    if names is None:
        return Columns(gains, [], notes)
    for at in gains:
        if _POLAR_WORDS & set(_words(names[at])):
            raise CnfGeomError(
                f"column {at + 1} is headed {quoted(names[at])}; gains must be complex numbers, "
                "or real and imaginary parts, not magnitudes, phases or decibels"
            )
    found = Columns(gains, [], notes) if options.re_im is False else _paired(names, gains, notes)
    for at in labels:
        if _words(names[at])[:1] in (["user"], ["ue"]):
            _check_rows_of_users(columns[at], at, len(found.gains), options)
    return found


def names_parts(text: str) -> bool:
    """Whether a line speaks of real and imaginary parts."""
    words = set(_words(text))
    return bool(words & _REAL_WORDS and words & _IMAGINARY_WORDS)


def counts_up(entries: list[str], first: int) -> bool:
    return all(entry.strip() == str(at) for at, entry in enumerate(entries, first))


def are_labels(counted: list[str], others: list[str]) -> bool | None:
    """Whether a first row or column is the numbering that pandas adds; None if it may be."""
    from_zero, others = counts_up(counted, 0), [entry.strip() for entry in others]
    if not (from_zero or counts_up(counted, 1)) or all(map(_WHOLE.fullmatch, others)):
        return False
    if from_zero and all(entry.endswith(("j", "j)")) for entry in others):
        return True
    long = sum(len(entry) > 9 for entry in others) > len(others) / 2
    if from_zero and len(counted) > 2:
        return True if long else None
    unlike = not any(map(_WHOLE.fullmatch, others))
    return None if (from_zero and unlike) or (len(counted) > 2 and unlike and long) else False


def _is_index(columns: list[list[str]], left: int, choice: bool | None) -> bool:
    if choice is not None or len(columns) < 2:
        return bool(choice)
    first, others = columns[0], [entry for column in columns[1:] for entry in column]
    if len(first) > 1 and all(map(is_name, first)):
        return True
    verdict = len(first) > 1 and are_labels(first, others)
    counting = len(first) > 3 and (counts_up(first, 0) or counts_up(first, 1))
    if verdict is None or (counting and not verdict):
        raise CnfGeomError(
            f"column {left + 1} counts {first[0]}, {first[1]}, … and may number the rows or hold "
            f"gains; say which with {switch('index')}"
        )
    return verdict


def _named_labels(names: list[str], columns: list[list[str]], left: int) -> list[int]:
    def is_label(at: int) -> bool:
        name = names[at].lower()
        if not name:
            return at == left and not any(re.search("[0-9][ij]", entry) for entry in columns[at])
        if name in _COUNTERS:
            return all(_WHOLE.fullmatch(entry) or is_name(entry) for entry in columns[at])
        return _LABEL.fullmatch(name) is not None

    return list(filter(is_label, range(left, len(columns)))) if columns[left + 1 :] else []


def _check_rows_of_users(users: list[str], at: int, gains: int, options: Options) -> None:
    if len(set(users)) < len(users):
        raise CnfGeomError(
            f"column {at + 1} names the same user in several rows; give each user a column"
        )
    if gains > 1 and options.user_axis is None:
        raise CnfGeomError(
            f"column {at + 1} suggests that each row is a user: set {option('user_axis')} to 0 "
            "if so, or to 1 if each row is a channel"
        )


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+", name)]


def _paired(names: list[str], gains: list[int], notes: list[str]) -> Columns:
    """Match each real part with the imaginary part of the same name, wherever it stands."""
    words = {at: _words(names[at]) for at in gains}
    real_words, imaginary_words = _REAL_WORDS, _IMAGINARY_WORDS
    for real, imaginary in [("i", "q"), ("r", "i")]:
        if all({real, imaginary} & set(words[at]) for at in gains) and all(
            any(part in words[at] for at in gains) for part in (real, imaginary)
        ):
            real_words, imaginary_words = {real}, {imaginary}
    markers = real_words | imaginary_words
    if not any(markers & set(words[at]) for at in gains) or len(gains) == 1:
        return Columns(gains, [], notes)
    stems = {at: tuple(word for word in words[at] if word not in markers) for at in gains}
    waiting: dict[tuple[str, ...], list[int]] = {}
    for at in reversed(gains):
        if imaginary_words & set(words[at]):
            waiting.setdefault(stems[at], []).append(at)
    reals = [at for at in gains if real_words & set(words[at])]
    pairs = {at: waiting[stems[at]].pop() for at in reals if waiting.get(stems[at])}
    if unpaired := set(gains) - {*pairs, *pairs.values()} or set(pairs) & set(pairs.values()):
        at = min(unpaired)
        raise CnfGeomError(
            f"column {at + 1}, headed {quoted(names[at])}, is not one of a pair of real and "
            "imaginary parts, as other columns are; remove it or name its partner"
        )
    return Columns([*pairs], [*pairs.values()], [*notes, "columns are pairs of re and im"])
