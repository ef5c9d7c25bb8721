"""The ID that a numeric spreadsheet cell stands for, given its number format."""

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import partial

from openpyxl.styles.numbers import is_date_format

from bot.features.watchlists.importing.files.values import Unusable

_EXACT_DIGITS = 15
_ROUNDED_DIGITS = 6  # the most that a spreadsheet writes before an exponent
_DECORATION = re.compile(r"[_*].|\[[^\[\]]*\]|\\? ")
_PLAIN = re.compile(r"general|@|[#,]*0?(?:\.[0#]+)?|0\.?0*e\+0+")

_FIX = "Format the column as Text and enter the IDs again from their source."
_DATE = f"The cell holds a date or a time, not an ID. {_FIX}"
_FRACTION = f"The cell holds a number that is not whole. {_FIX}"
_INEXACT = f"The ID is stored as a number, and has lost digits to rounding. {_FIX}"
_DISGUISED = f"The cell's format shows something other than the number in it. {_FIX}"


def number_reader(number_format: str) -> Callable[[str], str]:
    if is_date_format(number_format):
        return partial(Unusable.because, _DATE)
    pattern = _DECORATION.sub("", number_format.partition(";")[0]).lower()
    if set(pattern) == {"0"}:
        return partial(_digits, len(pattern), False)
    if _PLAIN.fullmatch(pattern):
        return partial(_digits, 0, "e+" in pattern)
    return partial(Unusable.because, _DISGUISED)


def _digits(least_digits: int, has_exponent: bool, stored: str) -> str:
    digits = stored
    if not stored.isdecimal():
        try:
            number = Decimal(stored)
            if number.adjusted() >= _EXACT_DIGITS:
                return Unusable.because(_INEXACT, stored)
            if not number.is_finite() or number != number.to_integral_value():
                return Unusable.because(_FRACTION, stored)
        except InvalidOperation:
            return Unusable.because(_FRACTION, stored)
        digits = str(int(number))
    # `1.38E+10` in a CSV, opened and saved as a workbook, is 13800000000 in such a format.
    was_rounded = has_exponent and len(digits.rstrip("0")) <= _ROUNDED_DIGITS
    if was_rounded or len(digits) > _EXACT_DIGITS:
        return Unusable.because(_INEXACT, stored)
    return digits.zfill(least_digits)
