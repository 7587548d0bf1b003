"""A workbook's date or time, as its number format shows it."""

import datetime
import re

_PIECE = re.compile(r'(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|am/pm|y+|m+|d+|h+|s+|\.0+|.')
# A spreadsheet shows these two in the reader's own locale, which the file does not record.
_LOCAL = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}


def shown_date(value: datetime.date | datetime.time, number_format: str) -> str:
    """Months and days have their English names."""
    pieces = _PIECE.findall(_LOCAL.get(number_format, number_format).split(";")[0])
    codes = [piece.lower() for piece in pieces]
    letters = [at for at, code in enumerate(codes) if code[0] in "ymdhs"]
    text = [_literal(piece) for piece in pieces]
    for k, at in enumerate(letters):
        code = codes[at]
        before = codes[letters[k - 1]][0] if k else ""
        after = codes[letters[k + 1]][0] if k + 1 < len(letters) else ""
        directive = {
            "y": "%Y" if len(code) > 2 else "%y",
            "m": "%M"
            if before == "h" or after == "s"
            else ["%m", "%m", "%b", "%B"][len(code[:4]) - 1],
            "d": ["%d", "%d", "%a", "%A"][len(code[:4]) - 1],
            "h": "%I" if "am/pm" in codes else "%H",
            "s": "%S",
        }[code[0]]
        text[at] = value.strftime(directive).removeprefix("0" * (len(code) == 1))
    for at, code in enumerate(codes):
        if code == "am/pm":
            text[at] = value.strftime("%p")
        elif code.startswith(".0"):
            text[at] = value.strftime(".%f")[: len(code)]
    return "".join(text).strip()


def _literal(piece: str) -> str:
    """Brackets hold a colour or a locale, and _ and * only pad."""
    return "" if piece[0] in "[_*" else piece.removeprefix("\\").strip('"')
