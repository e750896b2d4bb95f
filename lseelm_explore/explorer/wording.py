"""Messages about a problem name the arguments of `Problem`. In a panel those are boxes."""

import re
from collections.abc import Callable

_BOXES = "equation|domain|conditions|parameters|exact|unknown|geometry"
_REWORDINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"leave `exact` out": "clear the Exact box",
    r"give `exact`": "fill in the Exact box",
    r"set `unknown`": "type that name in the Unknown box",
    r'set unknown="(\w+)"': r"type \1 in the Unknown box",
    r"set unknown=\[(.*?)\] and": lambda m: "type {} in the Unknown box, and".format(m[1].replace('"', "")),
    r"list the unknowns, as in unknown=\[.*?\]": "list the unknowns in the Unknown box, as in u, v",
    r"give each equation apart, and list the unknowns": "give each its own line, and fill in the Unknown box",
    r"exact=\{(.*?)\}": lambda m: "; ".join(f"{name} = 0" for name in re.findall(r'"(\w+)":', m[1])),
    r"take it off the list": "take it out of the Unknown box",
    r'use lse\.eigen\(problem, "\w+"\)|pass its name to lse\.eigen': "open the Modes tab",
    r"^recipe marches": "The cells of these settings march",
    r"Clear it, or search again": "Press Auto to find new ones, or set Cells to 1 in the folded controls",
    r"Cells to 1, or clear the recipe": "Cells to 1 in the folded controls",
    r'set geometry = "(\w+)"(?:( or )"(\w+)")?': r"type \1\2\3 in the Geometry box",
    r'With geometry = "(\w+)"': r"With \1 in the Geometry box",
    r"as a parameter(?=[.,])": "in the Parameters box",
    r"^In the exact solution": "In the Exact box",
}


def in_boxes(message: str) -> str:
    """The message, with boxes named in the place of arguments.

    >>> in_boxes("domain is empty.")
    'The Domain box is empty.'
    """
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    message = re.sub(rf"`({_BOXES})`", lambda m: f"the {m[1].title()} box", message)
    return re.sub(rf"^({_BOXES})(?=:| is | must | fills )", lambda m: f"The {m[1].title()} box", message)
