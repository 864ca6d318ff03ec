import csv
import io
import re
import sys
from pathlib import Path

import pytest

import qhit
from qhit.studies.sweeps.journal import Journal

OUT = Path("s.csv")


def sweep(*betas):
    return qhit.sweep("gibbs", {"ψ": "tfim:2"}, OUT, beta=betas, method="exact")


def saved_again(change=lambda line: line, encoding="utf-8", **dialect):
    text = io.StringIO()
    lines = csv.reader(io.StringIO(OUT.read_text(encoding="utf-8")))
    csv.writer(text, **dialect).writerows(map(change, lines))
    OUT.write_bytes(text.getvalue().encode(encoding))


def with_decimal_commas(line):
    return [re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell).replace("true", "TRUE") for cell in line]


def test_a_file_cut_anywhere_in_its_last_line_is_mended():
    sweep(0.5, 1.5)
    whole = OUT.read_bytes()
    start = whole.rindex(b"\n", 0, -1) + 1
    for cut in [start + 1, *range(start, len(whole), 29), len(whole) - 2]:
        OUT.write_bytes(whole[:cut])
        assert sweep(0.5, 1.5).ran == 1
        assert OUT.read_bytes() == whole


@pytest.mark.parametrize("ending", [b"", b"\n\0\0\0", b"\n\n,,,\n"])
def test_a_whole_last_row_is_kept(ending):
    sweep(0.5, 1.5)
    whole = OUT.read_bytes()
    OUT.write_bytes(whole[:-1] + ending)
    assert sweep(0.5, 1.5).ran == 0
    assert OUT.read_bytes() == whole


@pytest.mark.parametrize(
    "how",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"change": with_decimal_commas, "delimiter": ";"},
        {"change": reversed, "quoting": csv.QUOTE_ALL},
        {"lineterminator": "\r"},
    ],
)
def test_a_file_saved_by_a_spreadsheet_resumes(how):
    before = sweep(0.5, 1.5).rows
    saved_again(**how)
    assert qhit.read_sweep(OUT).rows == before
    after = sweep(0.5, 1.5, 2.5)
    assert after.ran == 1
    assert qhit.read_sweep(OUT).rows == after.rows == (*before, after.rows[2])


def test_a_users_columns_and_lines_are_kept(cells):
    sweep(0.5, -1)
    saved_again(lambda line: [*line, "remark" if line[0] == "source" else "-1\nsee notes"])
    with OUT.open("a") as file:
        file.write("total,2\n")
    assert sweep(0.5, -1, 1.5).ran == 2
    assert [(row["source"], row["remark"]) for row in cells(OUT)] == [
        ("ψ", "-1\nsee notes"),
        ("ψ", "-1\nsee notes"),
        ("total", ""),
        ("ψ", ""),
    ]


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "'=x"])
def test_text_is_never_a_formula(name, cells):
    done = qhit.sweep("hit", {name: [(name, "b")]}, OUT, marked=[name], method="exact")
    (written,), (read,) = cells(OUT), qhit.read_sweep(OUT).rows
    assert not done.failed
    assert written["source"] == written["marked"] == f"'{name}"
    assert read["source"] == read["marked"] == name


@pytest.mark.parametrize(
    "content", [b"source,beta,energy\ntfim:2,1,3\n", b"notes", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"]
)
def test_another_file_is_never_touched(content, command):
    OUT.write_bytes(content)
    assert "left as it is" in command(f"sweep gibbs tfim:2 --beta 1 --out {OUT}", status=2).stderr
    assert OUT.read_bytes() == content


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",v1-", ",v2-", "format 2"),
        ("ψ,0.5,", "ψ,####,", "line 2: column 'beta'"),
        ("ψ,0.5,", 'ψ,"1,500",', "could be 1500 or 1.500"),
        (",error,", ",problem,", "lacks the sweep's columns error"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(old, new, message):
    sweep(0.5)
    content = OUT.read_bytes().replace(old.encode(), new.encode())
    OUT.write_bytes(content)
    with pytest.raises(qhit.QhitError, match=message):
        sweep(0.5, 1.5)
    assert OUT.read_bytes() == content


def test_both_commands_share_a_file():
    (thermal,) = sweep(0.5).rows
    qhit.sweep("hit", "cycle:8", OUT, marked=0, method="exact")
    first, second = qhit.read_sweep(OUT).rows
    assert (first["energy"], second["hitting_time"]) == (thermal["energy"], 10.5)


def test_counts_past_the_range_of_a_float_stay_exact():
    qhit.sweep("gibbs", "tfim:2", OUT, beta=1, method="exact")
    with Journal(OUT, []) as journal:
        journal.record({"two_qubit_gates": 10**400 + 1, "qhit_job": "v1-" + "0" * 20})
    assert qhit.read_sweep(OUT).rows[1]["two_qubit_gates"] == 10**400 + 1


@pytest.mark.skipif(sys.platform == "win32", reason="there is no flock")
def test_two_sweeps_cannot_write_one_file():
    with Journal(OUT, ["source"]), pytest.raises(qhit.QhitError, match="another sweep"):
        sweep(1)
