"""Dates and times of day as people type them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from saa_model.files.tables.cells import CellError

# Not calendar.month_name, which changes with the locale.
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,]?\s*")
YEAR_LAST = re.compile(r"(\d{1,2}) ?[-/. ] ?(\d{1,2}) ?[-/. ] ?(\d{4}|\d{2})\.?")
CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?P<mark>[:.h]?) ?(?P<minute>\d{2})(?:[:.](?P<second>\d{2}([.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m?\.?|(?P<hours>h|hrs?|hours))?"
)
DATE_THEN_TIME = re.compile(
    r"(.{6,}?)(?:(?<=\d)t|,? (?:at )?)"
    r"(\d{1,2}[:h]\d\d.*|\d{1,2}(?:\.\d\d)? ?[ap]\.?m\.?|noon|midnight)"
)
DATE_THEN_DIGITS = re.compile(r"(\S{6,})[ t](\d{4}(?: ?h(?:rs)?)?)")
ZONE = re.compile(r" ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)$")
NOT_A_DATE = "is not a date. Write it as year-month-day, such as 2016-02-25."
NOT_A_TIME = "is not a time of day. Write hours and minutes, such as 14:30."


def day_comes_first(cells: Iterable[Any], heading: str, stated: bool | None) -> bool | None:
    """Whether 01/02/2016 is in February, if the caller, the heading or other dates tell."""
    if stated is not None:
        return stated
    if hint := re.search(r"\b(dd?\W?mm?|mm?\W?dd?)\W?yy", heading.lower()):
        return hint[1].startswith("d")
    orders = set()
    for cell in cells:
        if parts := _year_last(cell):
            first, second = int(parts[1]), int(parts[2])
            if (first > 12) != (second > 12):
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def half_converted(cells: list[Any]) -> bool:
    """True if a spreadsheet seems to have taken 01/03 as a date, and left 25/02 as text."""
    converted = [cell for cell in cells if isinstance(cell, dt.date)]
    swappable = all(date.day <= 12 for date in converted)
    doubtful = swappable and any(date.day != date.month for date in converted)
    return doubtful and any(map(_year_last, cells))


def refuse_typed_date(cell: Any) -> None:
    if _year_last(cell):
        raise CellError(
            "is text among cells that the spreadsheet took as dates, so it may have swapped "
            "their day and month. Check them, and write all as year-month-day."
        )


def parse_date(cell: Any, day_first: bool | None) -> dt.datetime:
    """Midnight at the start of the day."""
    text = _split(_plain(cell))[0]
    year, month, day = _year_month_day(text, day_first)
    if year < 100:
        year += 2000 if year < 50 else 1900
    try:
        date = dt.datetime(year, month, day)
    except ValueError:
        raise CellError(NOT_A_DATE) from None
    if not 1800 <= year <= 2200:
        raise CellError(NOT_A_DATE)
    return date


def parse_datetime(cell: Any, day_first: bool | None) -> dt.datetime:
    date, time = _split(_plain(cell))
    start = parse_date(date, day_first)
    if time:
        return start + parse_time(time)
    if isinstance(cell, dt.date):  # a workbook gives midnight as a plain date
        return start
    raise CellError("has no time of day. Write date and time, such as 2016-02-25 14:30.")


def parse_time(cell: Any) -> dt.timedelta:
    """The time since midnight."""
    if isinstance(cell, dt.timedelta) and dt.timedelta(0) <= cell <= dt.timedelta(days=1):
        return cell
    text = _plain(cell)
    text = {"noon": "12:00", "midday": "12:00", "midnight": "0:00", "0": "0:00"}.get(text, text)
    if ":" in text and (zone := ZONE.search(text)):
        if not re.search("[1-9]", zone[1]):
            raise CellError("is in universal time. Write the local time, with no time zone.")
        text = text[: zone.start()]
    if not (clock := CLOCK.fullmatch(text)):
        raise CellError(NOT_A_TIME)
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if hour > 12:
            raise CellError(NOT_A_TIME)
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    elif (clock["mark"] == "." and not clock["second"]) or not (clock["minute"] or clock["hours"]):
        raise CellError(
            "could be decimal hours, or hours and minutes. Write it with a colon, such as 14:30."
        )
    time = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    if minute >= 60 or second >= 60 or time > dt.timedelta(days=1):
        raise CellError(NOT_A_TIME)
    return time


def _plain(cell: Any) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split())
    return WEEKDAY.sub("", re.sub("[‐–−]", "-", text))


def _year_last(cell: Any) -> re.Match[str] | None:
    return YEAR_LAST.fullmatch(_split(_plain(cell))[0])


def _split(text: str) -> tuple[str, str]:
    parts = DATE_THEN_TIME.fullmatch(text) or DATE_THEN_DIGITS.fullmatch(text)
    return (parts[1], parts[2]) if parts else (text, "")


def _year_month_day(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if parts := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = (int(part) for part in parts.groups() if part)
        return year, month, day
    if parts := YEAR_LAST.fullmatch(text):
        first, second, year = map(int, parts.groups())
        if day_first is None and first != second and max(first, second) <= 12:
            raise CellError(
                "could be day/month or month/day, and the other dates do not settle it. Write "
                "dates as year-month-day, or add (dd/mm/yyyy) or (mm/dd/yyyy) to the heading."
            )
        is_day = first > 12 if day_first is None else day_first
        return (year, second, first) if is_day else (year, first, second)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise CellError(
            "looks like a spreadsheet's day count, which may start in 1900 or 1904. "
            "Format the column as dates and save it again."
        )
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text)
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) == 1 and len(words[0]) >= 3 and len(numbers) == 2:
        day_text, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
        for month, name in enumerate(MONTHS, 1):
            if name.startswith(words[0]) and len(year_text) in (2, 4) and len(day_text) <= 2:
                return int(year_text), month, int(day_text)
    raise CellError(NOT_A_DATE)
