"""The plain spelling in which phrases are compared, and numbers in it."""

import re
import unicodedata

_THOUSANDS = {"k": 1_000, "万": 10_000}


def normal(phrase: str) -> str:
    """Gives the phrase in lower case, with plain digits and punctuation.

    A capital M after a number stays, as it may mean months.
    """
    phrase = " ".join(unicodedata.normalize("NFKC", phrase).replace("、", ",").split())
    phrase = re.sub(r"(?<=[0-9]) ?M\b", "\0", phrase).lower().replace("\0", "M")
    return re.sub("[–—~]", "-", phrase).replace("’", "'")


def whole_number(phrase: str) -> int | None:
    if re.fullmatch(r"\d{1,19}|\d{1,3}(?:[, ]\d{3}){1,5}", phrase):
        return int(re.sub(r"\D", "", phrase))
    if found := re.fullmatch(r"(\d{1,9}(?:\.\d{1,3})?) ?(k|万)", phrase):
        return round(float(found[1]) * _THOUSANDS[found[2]])
    return None
