"""Whether quoted output is still true, short of small changes to the numbers."""

import math
import re

# Wide enough for a rival's probability or a part of a budget, which move more than results do.
_TOLERANCE = 0.25
# An interval may be printed in either form, so neither is compared.
_INTERVAL = re.compile(r"±\s+[\d.]+|\([\d.]+(\s+to\s+|–)[\d.]+\)")
_TOKEN = re.compile(r"-?\d+(?:\.\d+)?|[^\W\d]+")


def _tokens(text):
    words = _TOKEN.findall(_INTERVAL.sub("", text).replace("−", "-"))
    return [float(word) if word[-1].isdecimal() else word for word in words]


def _agree(quoted, printed):
    if isinstance(quoted, float) and isinstance(printed, float):
        return math.isclose(quoted, printed, rel_tol=_TOLERANCE)
    return quoted == printed


def misquoted(quoted, printed):
    """The quoted lines that were not printed, however the terminal wrapped them."""
    whole = _tokens(printed)

    def is_there(line):
        starts = range(len(whole) - len(line) + 1)
        return any(all(map(_agree, line, whole[start:])) for start in starts)

    return [line for line in quoted.splitlines() if not is_there(_tokens(line))]
