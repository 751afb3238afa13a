"""Channels worth seeing. A state is what the page keeps in its address."""

from typing import NamedTuple


class Preset(NamedTuple):
    name: str
    lesson: str
    state: dict[str, str]


_FIG_2 = {"h": "1,(1+i)/sqrt(2)", "snr": "30"}

PRESETS = (
    Preset(
        "Fig. 2",
        "Each user tiles the plane with squares, here turned 45° apart. A cell is the overlap of "
        "two tiles. The best cell is an octagon, where two centres nearly meet. The cell marked "
        "“tie” has the same rate. Drag gain 2, and watch the cells move.",
        _FIG_2 | {"view": "2.1,2.1,5.2", "tilings": "1,2"},
    ),
    Preset(
        "Liu-Ling miss",
        "Liu and Ling try only the corners and side midpoints of each user’s own tiles: the black "
        "dots. None touches the optimal cell, whose corners are all crossings of two users’ "
        "edges. Switch on Crossings to see them light up.",
        {
            "h": "1,0.27+0.68i,-0.53+0.54i,-0.81-0.63i,0.24-0.67i",
            "snr": "10",
            "view": "0.3,0.1,2.8",
            "layers": "liu-ling",
            "method": "liu-ling",
            "map": "liu-ling",
        },
    ),
    Preset(
        "Triple point",
        "Edges of all three users pass through α = 1.25+2.5i, so six cells meet there, however "
        "far you zoom. Type 0.8-0.401i for gain 3 and zoom in: a tiny triangle has opened, "
        "and it is a cell like any other.",
        {
            "h": "1,0.6+0.8i,0.8-0.4i",
            "snr": "20",
            "view": "1.25,2.5,1.6",
            "tilings": "1,2,3",
        },
    ),
    Preset(
        "Hexagons",
        "Over Z[ω] the tiles are hexagons. The ring has six units, so a sector of 60° holds "
        "every vector, up to a unit. Switch to Z[i] and compare the rates.",
        {
            "h": "1,0.8+0.5i",
            "snr": "20",
            "ring": "eisenstein",
            "view": "2.2,2,5.4",
            "tilings": "1,2",
        },
    ),
    Preset(
        "Single-user sliver",
        "Here the best equation is user 1 alone. User 3 is nearly as strong, so few α round "
        "user 1 to a unit and the rest to 0. The cell is very thin: its γ is below the value "
        "in the paper’s table.",
        {
            "h": "0.6+0.6i,-0.4+0.2i,-0.5+0.6i,0.1-0.5i,-0.2+0.3i",
            "snr": "10",
            "view": "0.55,0.35,2",
            "tilings": "1,3",
        },
    ),
    Preset(
        "Too long a step",
        "The linear search samples α on a grid. A step no wider than the optimal cell’s square "
        "cannot miss it; this one is wider, and does. Slide γ down until a sample lands inside.",
        {
            "h": "-0.3+0.6i,-0.6+0.3i,-0.4-0.6i,0.1-0.7i",
            "snr": "18",
            "view": "2.6,2.6,6",
            "layers": "linear",
            "gamma": "0.8",
        },
    ),
    Preset(
        "Noise map",
        "The paper’s Fig. 4: the effective noise at each α. In every cell it has the shape of a "
        "bowl, and all bowls are equally steep. The large cells hold the deep ones.",
        _FIG_2 | {"view": "4.5,4.5,10", "shade": "noise"},
    ),
)
