"""Dates that SPSS, SAS and Stata keep as numbers, under formats that their readers pass by."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

WIDTH = r"\d*(\.\d*)?$"
"""All that may follow the name of a SAS format. A user's own formats begin with any letters."""
_SAS_SECONDS = (
    r"(DT(DATE|MONYY|WKDATX|YEAR|YYQC)|DATETIME|(MDY|DATE)AMPM|NLDATM\w*|([EB]|IS)8601D[TNZX]"
    rf"|\w{{3}}DFDT){WIDTH}"
)
_SAS_DAYS = (
    r"(DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYMON|MON(NAME|TH|YY)|QTRR?"
    r"|WEEK(DAT[EX]|DAY)|(YY)?WEEK[UVW]|WORDDAT[EX]|YEAR|JUL(DAY|IAN)|PDJUL[GI]|MINGUO|NENGO"
    rf"|NLDATE\w*|([EB]|IS)8601DA|\w{{3}}DF(D[DEN]|DWN|M[NY]|W[DK]X)){WIDTH}"
)
_FORMATS = {
    "spss": [(r"MOYR|QYR|WKYR|YMDHMS", "1582-10-14", "s")],
    "sas": [(_SAS_SECONDS, "1960-01-01", "s"), (_SAS_DAYS, "1960-01-01", "D")],
    "stata": [
        (r"%-?t?d", "1960-01-01", "D"),
        (r"%-?tc", "1960-01-01", "ms"),
        (r"%-?tw", "1960", "week"),
        (r"%-?tm", "1960-01", "M"),
        (r"%-?tq", "1960-01", "3M"),
        (r"%-?th", "1960-01", "6M"),
    ],
}
"""For each program: the start of a format's name, its zero, and what it counts."""


def _dates(numbers: pd.Series, zero: str, unit: str) -> pd.Series:
    is_known = np.isfinite(numbers.to_numpy(float))
    steps = np.where(is_known, numbers, 0).astype(np.int64)
    if unit == "week":  # Stata's year has 52, and the first begins on 1 January.
        dates = np.datetime64(zero) + steps // 52 + (7 * (steps % 52)).astype("timedelta64[D]")
    else:
        dates = np.datetime64(zero) + steps.astype(f"timedelta64[{unit}]")
    times = pd.Series(dates.astype("datetime64[s]"), numbers.index).where(is_known)
    return times.dt.date if unit == "D" else times  # A clock in another column can then join it.


def with_dates(frame: pd.DataFrame, formats: Mapping[str, str], program: str) -> pd.DataFrame:
    """Turn each column of numbers whose format is a date's into dates."""
    for name in frame.select_dtypes("number"):
        for pattern, zero, unit in _FORMATS[program]:
            if re.match(pattern, formats.get(name) or "", re.IGNORECASE):
                frame[name] = _dates(frame[name], zero, unit)
                break
    return frame
