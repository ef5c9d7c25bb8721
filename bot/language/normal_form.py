"""What people's words for times and numbers can mean.

Each reader takes a phrase in `normal` form and gives every `Option` for it, or none if the phrase
is not of its kind. `lengths` reads "an hour", `moments` "tomorrow 9am", `zones` "Beijing" and
`recurrences` "every monday at 9".
"""

import re
import unicodedata

_THOUSANDS = {"k": 1_000, "万": 10_000}


def normal(phrase: str) -> str:
    """Lower case, with plain digits and punctuation. A capital M after a number may be months."""
    phrase = " ".join(unicodedata.normalize("NFKC", phrase).replace("、", ",").split())
    phrase = re.sub(r"(?<=[0-9]) ?M\b", "\0", phrase).lower().replace("\0", "M")
    return re.sub("[–—~]", "-", phrase).replace("’", "'")


def whole_number(phrase: str) -> int | None:
    if re.fullmatch(r"\d{1,19}|\d{1,3}(?:[, ]\d{3}){1,5}", phrase):
        return int(re.sub(r"\D", "", phrase))
    if found := re.fullmatch(r"(\d{1,9}(?:\.\d{1,3})?) ?(k|万)", phrase):
        return round(float(found[1]) * _THOUSANDS[found[2]])
    return None
