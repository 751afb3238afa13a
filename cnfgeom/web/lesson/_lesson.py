"""`lesson` and `Lesson`. The page has its own small engine, so nothing here loads Numba."""

import html
import string
from urllib.parse import urlencode

from cnfgeom._errors import CnfGeomError, finite_number
from cnfgeom.model._channels import exact_channel
from cnfgeom.model._numbers import Numbers
from cnfgeom.model._rings import RingLike, get_ring
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.web._bundle import bundle, source

# The limits of free play. The page reads them from its own markup, and checks an address by them.
_USERS = (2, 6)
_SNR_DB = (-10, 20)
_LARGEST_GAIN = (0.1, 5)
_RINGS = ("gaussian", "eisenstein")
_ADVICE = "cnfgeom explore has wider limits"
_FRAME_STYLE = "width: 100%; height: 580px; border: 1px solid #8884; border-radius: 8px"


class Lesson:
    """An interactive lesson, as one web page. Get one from `lesson`.

    It shows itself in a notebook, with no server. `save` writes it as a file to hand out.

    Attributes
    ----------
    html : str
        The whole page. It needs no network and no other file.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.lesson().html.startswith("<!doctype html>")
    True
    """

    def __init__(self, start: dict[str, str]) -> None:
        self._start = start
        self.html = string.Template(source("lesson/static/lesson.html")).substitute(
            start=html.escape(urlencode(start)),
            users="{} {}".format(*_USERS),
            snr_db="{} {}".format(*_SNR_DB),
            largest_gain="{} {}".format(*_LARGEST_GAIN),
            style=source("drawing/gain-pad.css") + source("lesson/static/lesson.css"),
            script=bundle("lesson/static/lesson.js"),
        )

    def save(self, path: PathLike) -> None:
        """Write the lesson as one file, which opens in a browser with nothing installed.

        Parameters
        ----------
        path : str or path
            Its name must end in ``.html``. The file is written whole or not at all.

        Examples
        --------
        >>> import cnfgeom as cg
        >>> cg.lesson().save("lesson.html")
        """
        check_output(path, ["html"])
        with whole_file(path) as file:
            file.write(self.html.encode())

    def __repr__(self) -> str:
        opening = "".join(f", {name}={value}" for name, value in self._start.items())
        return f"<Lesson{opening}: show it in a notebook, or call .save('lesson.html')>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles, names and keys apart from the notebook's.
        return (
            f'<iframe title="cnfgeom lesson" sandbox="allow-scripts" '
            f'style="{_FRAME_STYLE}" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def lesson(
    h: Numbers | None = None, snr_db: float | None = None, ring: RingLike | None = None
) -> Lesson:
    """Make the lesson on the cells of the α-plane, and on why Liu and Ling's search can miss.

    It goes step by step, with something to drag in each, and ends in free play. With any
    argument, it opens in free play, and the steps are one click away.

    Parameters
    ----------
    h : array_like or str, optional
        The gains of 2 to 6 users. The largest modulus must be from 0.1 to 5. The default is a
        channel of five users on which Liu and Ling's search misses.
    snr_db : float, optional
        The SNR in dB, from −10 to 20. The default is 10.
    ring : {"gaussian", "eisenstein"}, optional
        Z[i], which is the default, or Z[ω].

    Returns
    -------
    Lesson
        It shows itself in a notebook, and `Lesson.save` writes it as one file.

    See Also
    --------
    explain : Why a method finds or misses the optimum, on any channel.

    Examples
    --------
    >>> import cnfgeom as cg
    >>> cg.lesson().save("lesson.html")
    >>> cg.lesson("1, 0.6+0.8i", snr_db=15)
    <Lesson, h=1,0.6+0.8i, snr=15: show it in a notebook, or call .save('lesson.html')>
    """
    start = {}
    if h is not None:
        start["h"] = _checked_gains(h)
    if snr_db is not None:
        decibels, (least, most) = finite_number(snr_db, "snr_db"), _SNR_DB
        if not least <= decibels <= most:
            raise CnfGeomError(
                f"the lesson takes an SNR from {least} to {most} dB, not {decibels:g}; {_ADVICE}"
            )
        start["snr"] = _decimal(decibels)
    if ring is not None:
        start["ring"] = str(get_ring(ring).name)
        if start["ring"] not in _RINGS:
            raise CnfGeomError(f"the lesson has the rings Z[i] and Z[ω], not {get_ring(ring)}")
    return Lesson(start)


def _checked_gains(h: Numbers) -> str:
    """The gains as the page reads them, each as the nearest pair of doubles."""
    gains = [complex(gain) for gain in exact_channel(h)]
    if not _USERS[0] <= len(gains) <= _USERS[1]:
        raise CnfGeomError(
            f"the lesson takes {_USERS[0]} to {_USERS[1]} users, not {len(gains):,}; {_ADVICE}"
        )
    largest, (least, most) = max(map(abs, gains)), _LARGEST_GAIN
    if not least <= largest <= most:
        raise CnfGeomError(
            f"the lesson needs the largest gain to be from {least} to {most} in size, not "
            f"{largest:.3g}; scale the gains, since only SNR·|h|² matters"
        )
    return ",".join(map(_gain_text, gains))


def _gain_text(gain: complex) -> str:
    imaginary = f"{'+' * (gain.imag > 0)}{_decimal(gain.imag)}i" if gain.imag else ""
    return _decimal(gain.real) + imaginary


def _decimal(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
