"""A backup of a running station, and the station that is restored from it."""

import contextlib
import json
import stat
import zipfile

import pytest

from lifesigns.archive.database import note_whereabouts, open_database
from lifesigns.common.access import Access
from lifesigns.common.errors import InputError
from lifesigns.common.folder import open_store
from lifesigns.station.backup import MANIFEST, back_up
from lifesigns.station.restore import restore
from tests.support import run, wait_for
from tests.support.station import Station


@pytest.mark.embedded
def test_a_restored_station_shows_the_same_records_and_takes_the_same_tokens(own_station, tmp_path):
    old, file = own_station, tmp_path / "station.zip"
    client = old.client("g")
    for subject in ("hurt", "well"):
        client.report(subject, hr=72, rr=14)
    entry = {"id": "e1", "event": "triage", "details": {"category": "delayed"}}
    old.request("POST", "/api/subjects/hurt/record", json=entry).raise_for_status()
    wait_for(lambda: old.archived("well") and old.archived("hurt") and len(old.archived("hurt", "events")) > 1)
    records = old.archived("hurt"), old.get("/api/subjects/hurt/record")
    assert run("backup", file, "--data", old.data).stdout == f"{file}\n"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    refused = run("restore", file, "--data", old.data, "--replace")
    assert (refused.returncode, "is running" in refused.stderr) == (1, True)
    old.stop()

    (tmp_path / "new").mkdir()
    new = Station(tmp_path / "new", "--keep-days", "0.00002")
    assert run("restore", file, "--data", new.data).returncode == 0
    new.token = old.token
    with new:
        wait_for(lambda: new.archived("well") == [])
        assert (new.archived("hurt"), new.get("/api/subjects/hurt/record")) == records
        assert Access(new.data).gateway_secrets() == Access(old.data).gateway_secrets()


def store(path, text=None):
    """The texts in a little store, after adding one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.closing(open_store(path, "CREATE TABLE notes (text)")) as db, db:
        if text:
            db.execute("INSERT INTO notes VALUES (?)", (text,))
        return [text for (text,) in db.execute("SELECT text FROM notes")]


@pytest.fixture
def backup(tmp_path):
    for name in ("ledger.db", "outbox/dispatch/outbox-1.db"):
        store(tmp_path / "data" / name, "before")
    back_up(tmp_path / "data", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_data_is_replaced_only_when_asked_and_is_then_kept_aside(backup, tmp_path):
    data = tmp_path / "data"
    store(data / "ledger.db", "after")
    with pytest.raises(InputError, match="--replace"):
        restore(backup, data)
    with contextlib.closing(open_store(data / "ledger.db", "")), pytest.raises(InputError, match="is running"):
        restore(backup, data, replace=True)
    _, aside = restore(backup, data, replace=True)
    assert store(data / "ledger.db") == store(data / "outbox/dispatch/outbox-1.db") == ["before"]
    assert store(aside / "ledger.db") == ["before", "after"]


@pytest.mark.parametrize("damage", ["cut short", "one bit", "another file", "a file missing", "a path outside"])
def test_a_damaged_backup_changes_nothing(backup, tmp_path, damage):
    whole, data = backup.read_bytes(), tmp_path / "data"
    with zipfile.ZipFile(backup) as packed:
        files = {name: packed.read(name) for name in packed.namelist()}
        at = packed.getinfo("ledger.db").header_offset + 60
    if damage == "cut short":
        backup.write_bytes(whole[:-100])
    elif damage == "one bit":
        backup.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
    else:
        ledger = files.pop("ledger.db")
        if damage == "another file":
            files["ledger.db"] = b"other"
        if damage == "a path outside":
            manifest = json.loads(files[MANIFEST])
            manifest["files"] = {"../../ledger.db": manifest["files"]["ledger.db"]}
            files = {MANIFEST: json.dumps(manifest), "../../ledger.db": ledger}
        with zipfile.ZipFile(backup, "w") as packed:
            for name, content in files.items():
                packed.writestr(name, content)
    store(data / "ledger.db", "after")
    with pytest.raises(InputError, match="damaged"):
        restore(backup, data, replace=True)
    assert store(data / "ledger.db") == ["before", "after"]
    assert not [*data.glob("replaced-*"), *data.glob(".restore-*"), *tmp_path.glob("ledger.db")]


def test_no_backup_passes_for_whole_when_it_is_not(backup, tmp_path):
    data, target = tmp_path / "data", tmp_path / "second.zip"
    with pytest.raises(InputError, match="no station"):
        back_up(tmp_path / "mistyped", target)
    with pytest.raises(InputError, match="exists already"):
        back_up(data, backup)
    note_whereabouts(open_database(f"sqlite:///{tmp_path}/outside.db", data), data)
    with pytest.raises(InputError, match="outside database"):
        back_up(data, target)
    assert "ledger.db" in back_up(data, tmp_path / "rest.zip", without_archive=True).files
    (data / "dispatch.db").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match=r"cannot back up .*dispatch\.db"):
        back_up(data, target, without_archive=True)
    assert not [*tmp_path.glob("second.zip"), *tmp_path.glob(".backup-*")]


def test_a_stray_copy_in_the_data_folder_is_left_out_with_a_warning(backup, tmp_path):
    store(tmp_path / "data" / "archive copy.db", "stray")
    done = run("backup", tmp_path / "second.zip", "--data", tmp_path / "data")
    assert (done.returncode, "archive copy.db" in done.stderr) == (0, True)
    with zipfile.ZipFile(backup) as first, zipfile.ZipFile(tmp_path / "second.zip") as second:
        assert first.namelist() == second.namelist()
