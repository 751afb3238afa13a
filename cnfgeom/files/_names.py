"""The names that mean something in a file. docs/guides/files.md lists them all."""

import collections
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple


def _listed(names: str) -> list[str]:
    return names.split(", ")


LABELS = _listed(
    "index, idx, id, no, nr, number, row, trial, draw, realization, realisation, iter, iteration, "
    "seed, name, label, note, comment, remark, description"
)
QUANTITIES = _listed(
    "time, timestamp, date, freq, frequency, frequencies, subcarrier, snr, sinr, eb n0, eb no, "
    "dist, distance, path loss, rssi, temp, temperature, speed, velocity, doppler, delay, "
    "latitude, longitude, ber, ser, rate, capacity, outage, mse, sigma, noise power, noise var, "
    "noise variance"
)
COUNTERS = _listed("channel, sample, run, frame, packet, slot, snapshot, col")
# People give these to gains too, as in "BS,relay,UE". The second kind count only before the gains.
NODES = _listed("user, ue, tx, rx, antenna")
RECEIVERS = _listed("network, relay, receiver, ap, bs, ant")
AXES = {
    "trial": _listed(
        "trial, network, draw, realization, realisation, iter, iteration, seed, sample, run, "
        "frame, packet, slot, snapshot"
    ),
    "relay": _listed("rx, relay, receiver, ap, bs"),
    "antenna": _listed("antenna, ant"),
}
GAINS = _listed("h, g, gain, ch, chan, channel, csi")
USERS = _listed("alice, bob, carol, charlie, dave, eve, near, far, direct, source, interferer")
SUMMARIES = _listed(
    "total, sum, mean, average, avg, median, std, var, rms, min, max, count, 25%, 50%, 75%"
)
TITLE_WORDS = _listed(
    "and, at, for, here, in, not, of, the, vs, with, baseline, channel, channels, data, domain, "
    "example, experiment, fading, gains, input, noise, random, results, series, simulation, study, "
    "sweep, test, valued, values, varying"
)

REAL = _listed("re, real, inphase, realteil, reel, réel, ℜ")
IMAGINARY = _listed(
    "im, imag, img, imaginary, quad, quadrature, imaginärteil, imaginaerteil, imaginaire, ℑ"
)
MAGNITUDE = _listed("mag, magnitude, abs, amp, ampl, amplitude, mod, modulus, betrag")
PHASE = _listed("phase, pha, ang, angle, arg, argument, deg, rad, winkel")
# The words for the two parts of a gain, and whether they are polar.
PARTS = [
    (REAL, IMAGINARY, False),
    (["i"], ["q"], False),
    (["r"], ["i"], False),
    ([*MAGNITUDE, "gain", "db", "r", "rho"], [*PHASE, "ph", "phi", "theta", "φ", "θ"], True),
]
_FILLERS = ["part", "parts", "in", "the", "of", "linear", "lin"]
# Where one word ends and the next begins, and other spellings of a word. They apply in this order.
_SPELLINGS = [
    (r"(?i)(?<![a-z])in[-_ ]?phase", " inphase "),
    (r"(?i)quadrature[-_ ]?phase", " quadrature "),
    (r"dBm?|(?i:log ?mag(?:nitude)?)", " db "),
    (r"\|(.*)\|", r" abs \1 "),
    (r"∠", " angle "),
    (r"°|(?i:degrees?)", " deg "),
    (r"(?i:radians?)", " rad "),
    (r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_|(?<=\d)(?=\D)|(?<=\D)(?=\d)", " "),
    (r"(?i)\b([ghxyz]|csi|chan|channel|gain|data)(real|imag|re|im|[riq]|mag|abs|amp|phase|ang)\b",
     r"\1 \2"),
    (r"(?i)\b(real|imag|re|im|abs|mag|arg|ang|phase|snr|gain|[iq])(h|part|deg|rad|db|data)\b",
     r"\1 \2"),
]  # fmt: skip


class Pair(NamedTuple):
    """The places of two names that are the real and imaginary parts, or magnitude and phase."""

    first: int
    second: int
    polar: bool


@functools.lru_cache(maxsize=1 << 16)
def words(name: str) -> tuple[str, ...]:
    """The words and numbers of a name, in lower case: ``Hreal_2`` has h, real and 2."""
    name = name[:300]
    for pattern, spelling in _SPELLINGS if name else ():
        name = re.sub(pattern, spelling, name)
    return tuple(re.findall(r"\w+", name.lower()))


@functools.cache
def _any_of(*names: str) -> str:
    return "(?:{})s?".format("|".join(" ?".join(re.findall(r"[a-z]+|\d", n)) for n in names))


_NUMBER = "(?: ?(?:id|idx|index|no|nr|number))"
_LABEL = (
    rf"{_any_of(*LABELS)}{_NUMBER}?|{_any_of(*COUNTERS, *NODES)}{_NUMBER}|\w+(?: id| ?idx| ?index)"
    rf"|{_any_of(*QUANTITIES)}(?: [^\W\d]{{1,3}}| list| range| values){{0,2}}"
    r"|fc? [kmg]? ?hz|t [mµμun]?s|d k?m|unnamed \d+"
)


def _is(pattern: str, name: str) -> bool:
    return bool(name) and re.fullmatch(pattern, " ".join(words(name))) is not None


def is_label(name: str) -> bool:
    """Whether a whole name is that of something recorded beside gains, as ``SNR (dB)``."""
    bare = re.sub(r"[(\[][^\d(\[]+[)\]]$", "", name[:300].strip())
    return bare == "#" or _is(_LABEL, name) or _is(_LABEL, bare)


def is_among(name: str, names: Sequence[str]) -> bool:
    """Whether a name is on a list, alone or as in ``rx_id`` and ``Trial no.``."""
    return _is(f"{_any_of(*names)}{_NUMBER}?", name)


def is_counter(name: str) -> bool:
    return is_among(name, COUNTERS + NODES + RECEIVERS)


def is_summary(name: str) -> bool:
    return name.strip(" .:").lower() in SUMMARIES


def is_gain(name: str) -> bool:
    """Whether a name begins as those of gains do: ``H``, ``Hest``, ``h_sr``, ``gain2``."""
    return _is(rf"(?:{_any_of(*GAINS)}|h[srdbe]{{1,2}}|h(?:est|hat|mat))(?: \w+)*", name)


def is_fragment(name: str) -> bool:
    """Whether a name is that of an imaginary part, a phase or decibels; ``H20dB`` is not."""
    bare = re.sub(r"(?i)(?:(?<![a-z\d])\d+|[05]) ?db", "", name[:300])
    return not {*IMAGINARY, *PHASE, "db", "dbm"}.isdisjoint(words(bare))


def speaks_of_parts(text: str) -> bool:
    """Whether a remark mentions the parts of a complex number."""
    found = {*words(text)}
    both = [(REAL, IMAGINARY), (MAGNITUDE, PHASE), (["i"], ["q"])]
    alone = found & {"iq", "imag", "imaginary"}
    return bool(alone) or any(found & {*first} and found & {*second} for first, second in both)


def find_pairs(names: Sequence[str]) -> list[Pair]:
    """Match each part with the other part of the same name, wherever it stands."""
    # Beside h_d, the names h_r and h_i are two more links.
    families = collections.Counter(name[:-1] for name in {*names} if name[1:])
    links = {name for name in names if name.endswith(("r", "R")) and families[name[:-1]] > 2}
    free = {at: words(name) for at, name in enumerate(names) if name and name not in links}
    pairs = []
    for firsts, seconds, polar in PARTS:
        waiting: dict[tuple[str, ...], list[int]] = {}
        dropped = {*firsts, *seconds, *_FILLERS}
        stems = {at: tuple(w for w in found if w not in dropped) for at, found in free.items()}
        for at in reversed(free):
            if {*seconds} & {*free[at]}:
                waiting.setdefault(stems[at], []).append(at)
        for at, found in [*free.items()]:
            if {*firsts} & {*found} and not {*seconds} & {*found} and waiting.get(stems[at]):
                pairs.append(Pair(at, waiting[stems[at]].pop(), polar))
                del free[at], free[pairs[-1].second]
    return sorted(pairs)


def paired(names: Sequence[str]) -> set[int]:
    return {at for pair in find_pairs(names) for at in (pair.first, pair.second)}


@functools.lru_cache(maxsize=256)
def part_names(fields: tuple[str, ...]) -> tuple[str, str] | None:
    """The names of the real and imaginary parts, if a record holds just those two."""
    pairs = find_pairs(fields) if len(fields) == 2 and len(words(fields[0])) == 1 else []
    return next(((fields[a], fields[b]) for a, b, polar in pairs if not polar), None)
