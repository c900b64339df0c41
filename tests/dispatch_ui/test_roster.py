"""The roster, and files as clerks save them."""

import csv
import io
import zipfile
from datetime import date

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.common.errors import InputError
from lifesigns.common.event import Event
from lifesigns.dispatch_ui.roster import PUT, REMOVED, Person, Roster
from lifesigns.dispatch_ui.roster_changes import changes
from lifesigns.dispatch_ui.roster_file import read_roster, write_roster
from tests.support import ROOT, json_lines, run

CLEAN = "subject,name,gateway,sensor_id\n007,Médecin 1,alpha,7\n008,,,\n"
MEANT = [{"subject": "007", "name": "Médecin 1", "gateway": "alpha", "sensor_id": 7}, {"subject": "008"}]


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_roster(data, ["healthy-adult"], date(2026, 1, 1), **options)


def flat(data, **options):
    return [one.person.flat() for one in read(data, **options).listed]


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def enter(roster, event, subject, **details):
    roster.apply(Event(id="x", t=1, subject=subject, event=event, details=details))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
def test_any_encoding_and_separator(encoding, separator):
    assert flat(CLEAN.replace(",", separator).replace("\n", "\r\n").encode(encoding)) == MEANT


def test_a_printed_list_reads_like_a_clean_one():
    header = "Subject ID;FULL NAME; Gateway ;Strap # (1-250);Boots"
    rows = ["sep=;", "Subject;Roster, May", "", header, '="007"; Médecin 1 ;alpha;7,0;9', ";;;;", header, "008"]
    text = "\r".join([*rows, "Total: 2"])
    assert flat(text) == MEANT
    assert read(text).warnings == ["row 8 was left out as a remark: 'Total: 2'", "columns that were not used: 'Boots'"]


def test_a_code_page_is_not_guessed_silently():
    data = "subject,name\n1,Медик 1".encode("cp1251")
    assert "read as Windows-1251 (Cyrillic)" in read(data).warnings[0]
    assert flat(data)[0]["name"] == "Медик 1"
    assert flat(data, encoding="cp1252")[0]["name"] == "Ìåäèê 1"


def test_a_workbook_reads_as_it_looks():
    book = openpyxl.Workbook()
    book.active.append(["Subject:", "Roster"])
    sheet = book.create_sheet("People")
    for row in (["Roster"], [], ["ID", "Squad", "Strap", "DOB"], [7, "One", 7.0, date(1999, 4, 3)], [12345]):
        sheet.append(row)
    sheet["A4"].number_format, sheet["A5"].number_format = "000", r'"A"00\-0000'
    sheet.merge_cells("B4:B5")
    book.copy_worksheet(sheet).sheet_state = "hidden"
    assert flat(saved(book)) == [
        {"subject": "007", "unit": "One", "sensor_id": 7, "birth_date": "1999-04-03"},
        {"subject": "A01-2345", "unit": "One"},
    ]
    book.worksheets[2].sheet_state = "visible"
    with pytest.raises(InputError, match=r"sheet 'People Copy' row 4: .* duplicate of sheet 'People' row 4"):
        read(saved(book))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('sep=,\nTitle\n\nsubject,name\na,"two\nlines"\n\na,', "row 6: the subject 'a' is a duplicate of row 4"),
        ("subject,gateway,sensor_id\na,g,7\nb,h,7\nc,g,07", "row 4: strap 7 of gateway g is a duplicate of row 2"),
        *((f"subject,sensor_id\na,{bad}", "row 2: .* 1 to 250") for bad in ("0", "251", "7.5", "x")),
        ("subject,gateway\na,al/pha", "row 2: the gateway"),
        ("subject,rule_set\na,Healthy Adult\nb,other", "row 3: the rule set 'other'"),
        ("subject,name\n,Medic 1", "row 2: the subject is missing"),
        ("subject,name\na,Medic, 1", "row 2 has more cells"),
        ('subject,name\na,"Medic\nb,Medic 2', "row 2: a quotation mark"),
        ("subject,unit\na,#N/A", "row 2: .* formula error"),
        ("subject,name,Name\na,b,c", "two columns"),
        ("subject,dob\na,03/04/1999", "row 2: .* ambiguous"),
        ("subject,dob\na,25/04/1999\nb,04/25/1999", "row 2 has the day first and row 3 the month"),
        ("subject,dob\na,1999-02-30", "row 2: .* not a date"),
        ("subject,dob\na,2030-01-01", "row 2: .* future"),
        ("name\nMedic 1", "no header row"),
        ("subject\n", "nobody"),
        (b"PK\x03\x04 cut short", "damaged"),
        pytest.param("subject\n" + "\n".join(map(str, range(5001))), "5,000 rows", id="rows"),
        pytest.param("x" * 2**21 + "x", "2 MiB", id="bytes"),
    ],
)
def test_a_fault_names_its_row_and_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_workbook_that_unpacks_too_far_is_refused():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(17 * 2**20))
    with pytest.raises(InputError, match="16 MiB"):
        read(out.getvalue())


@pytest.mark.parametrize(
    "written", ["1999-04-03 00:00:00", "19990403", "3-Apr-99", "April 3rd, 1999", "03APR1999", "36253", "3.4.99"]
)
def test_dates(written):
    assert flat(f"subject;dob\na;{written}\nb;25/12/1990")[0]["birth_date"] == "1999-04-03"


def test_an_option_settles_the_order_of_a_date():
    assert flat("subject,dob\na,03/04/1999", order="mdy")[0]["birth_date"] == "1999-03-04"


@given(st.text("=+-@'\",;01aé", min_size=1, max_size=8))
def test_a_download_holds_no_formula_and_reads_back_the_same(text):
    person = Person(subject=text, name=text, details={"allergies": text})
    data = write_roster([person])
    assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(data.decode())) for cell in row)
    assert flat(data) == [person.flat()]


def test_a_strap_has_one_wearer_and_an_unreadable_entry_changes_nothing():
    roster = Roster()
    enter(roster, PUT, "a", gateway="g", sensor_id=1)
    enter(roster, PUT, "b", gateway="g", sensor_id=1)
    enter(roster, PUT, "b", sensor_id="many")
    assert (roster.wearers, roster.unheard(set()), roster.unheard({"b"})) == ({("g", 1): "b"}, ["b"], [])
    enter(roster, REMOVED, "a")
    enter(roster, REMOVED, "nobody")
    assert (list(roster.people), roster.wearers) == (["b"], {("g", 1): "b"})


def test_an_import_keeps_what_the_file_does_not_mention_and_shows_who_loses_a_strap():
    roster = Roster()
    enter(roster, PUT, "a", name="Anvil 1", unit="One", gateway="g", sensor_id=1)
    enter(roster, PUT, "b", gateway="g", sensor_id=2)
    listed = read("subject,unit,sensor_id\na,,2").listed
    assert [change.describe()["fields"] for change in changes(roster, listed, False)] == [
        {"unit": ["One", None], "sensor_id": [1, 2]},
        {"sensor_id": [2, None]},
    ]
    assert [change.describe()["change"] for change in changes(roster, listed, True)] == ["changed", "removed"]


def test_the_command_prints_everyone_or_no_one():
    done = run("roster", "check", ROOT / "examples/roster.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert json_lines(done.stdout)[-1] == {"subject": "0900", "name": "Médecin 1", "unit": "Aid post"}
    done = run("roster", "check", "-", stdin=CLEAN + "007")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
