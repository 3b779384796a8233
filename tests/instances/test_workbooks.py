"""A cell means what the person saw, in xlsx, ods and xls alike. LibreOffice saved the files `seen.*`."""

import datetime
import random

import pytest

from kilnbench.instances import InputError, read
from kilnbench.instances.sheets.cells import Measured, Unknowable
from kilnbench.instances.sheets.number_formats import meaning
from support import DATA

SUFFIXES = ["xlsx", "ods", "xls"]


def seen(suffix, sheet, **options):
    return read(DATA / f"seen.{suffix}", sheet=sheet, capacity=50, time_unit="hours", on_note=id, **options)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_formats_merges_and_hidden_rows(suffix):
    instance = seen(suffix, "Good", skip_hidden=True)
    assert instance.job_names == ("Urn", "Urn", "Big vase", "Big vase", "Mug")
    assert (instance.sizes, instance.times) == ((30, 30, 12.5, 12.5, 0.5), (30, 30, 1.5, 1.5, 1))
    assert seen(suffix, "Good").n == 6


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("Errors", "row 2.*#N/A"),
        ("Scaled", "holds 30000"),
        ("Timestamp", "is a date, not a duration"),
        ("Date", "is a date, not a number"),
        ("Parameter", "'M'.*#DIV/0!"),
    ],
)
def test_what_cannot_be_known_is_refused(suffix, sheet, message):
    with pytest.raises(InputError, match=message):
        seen(suffix, sheet)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_damaged_workbook_is_read_or_refused(suffix, tmp_path):
    data, rng, refused = (DATA / f"seen.{suffix}").read_bytes(), random.Random(0), 0
    for _ in range(60):
        at = rng.randrange(8, len(data))
        (tmp_path / "bad").write_bytes(data[:at] + rng.choice([b"", rng.randbytes(8) + data[at + 8 :]]))
        try:
            assert read(tmp_path / "bad", sheet="Good", capacity=50, on_note=id).n
        except InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    ("value", "code", "expected"),
    [
        (30, "0_%", 30),
        (30, "0*%", 30),
        (30000, "#,##0", 30000),
        (30, "0.00E+00", 30),
        (0.25, "# ?/?", 0.25),
        (0.3, "0%", (30, "%")),
        (30, '0"%"', (30, "%")),
        (30, 'General" days"', (30, "days")),
        (30, "0\\ \\k\\g;[Red]-0", (30, "kg")),
        (30, "0 [$kg-409]", (30, "kg")),
        (1, '[=1]0" h";0" min"', (1, "h")),
        (90, '[<60]0" s";[<100]0" min";0" h"', (90, "min")),
        (2.5, '0.0" m3"', (2.5, "m3")),
        (1.25, "[Red]h:mm", datetime.timedelta(hours=30)),
        (400, "[h]", datetime.timedelta(days=400)),
        (0.025, "mm:ss", datetime.timedelta(minutes=36)),
        (46000, "h:mm AM/PM", datetime.datetime(2025, 12, 9)),
        (3, "mmm", datetime.datetime(1900, 1, 2)),
        *((130, code, None) for code in ("0,", '#,##0.0,,"M"', '0"000"', "00\\:00", '0"h"00')),
    ],
)
def test_number_formats(value, code, expected):
    found = meaning(value, code, datetime.datetime(1899, 12, 30))
    assert (
        found.parts[0] if isinstance(found, Measured) else None if isinstance(found, Unknowable) else found
    ) == expected
