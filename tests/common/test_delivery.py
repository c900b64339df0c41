import json

import pytest

from lifesigns.common.batch import Receipt
from lifesigns.common.courier import Courier
from lifesigns.common.outbox import Outbox


class FakeLink:
    def __init__(self):
        self.connected, self.connections, self._sent = True, 1, []

    def publish(self, topic, payload):
        assert self.connected, "nothing may be published while disconnected"
        self._sent.append(json.loads(payload))
        return True

    def sent(self):
        batches, self._sent = self._sent, []
        return [(batch["items"][0], batch.get("history", False)) for batch in batches]


class Sender:
    def __init__(self, folder, stations=("a",)):
        self.outbox = Outbox(folder, stations)
        self.links = {name: FakeLink() for name in stations}
        self.couriers = {name: Courier(self.outbox, name, self.links[name], lambda _: "topic") for name in stations}

    def put(self, item, now):
        parcel = self.outbox.parcel("readings", "main", json.dumps([item]).encode(), now)
        self.outbox.put([parcel])
        for courier in self.couriers.values():
            courier.offer([parcel])

    def send(self, now, station="a"):
        self.couriers[station].send(now, now)
        return self.links[station].sent()

    def confirm(self, first, last, station="a", now=0, **more):
        self.couriers[station].receive(
            [Receipt(stream=self.outbox.stream, runs=[(first, last)], **more).model_dump_json()], now
        )


@pytest.fixture
def sender(tmp_path):
    return Sender(tmp_path)


def test_a_batch_is_repeated_until_its_receipt_comes(sender):
    sender.put("one", 0)
    assert [sender.send(now) for now in (0, 1, 4, 20)] == [[("one", False)], [], [("one", False)], [("one", True)]]
    assert sender.couriers["a"].unreceipted_s(20) == 20
    sender.confirm(1, 1, now=20)
    assert (sender.send(30), sender.outbox.owed("a"), sender.couriers["a"].unreceipted_s(30)) == ([], 0, 0)


def test_an_archive_that_is_behind_is_not_sent_what_is_still_in_its_queue(sender):
    for item in ("one", "two", "three"):
        sender.put(item, 0)
    sender.send(0)
    sender.confirm(1, 1, now=1, behind_s=5)
    assert [len(sender.send(now)) for now in (4, 12, 14)] == [0, 0, 2]
    sender.confirm(2, 2, now=15)
    assert sender.send(18) == [("three", True)]


def test_after_an_outage_the_present_goes_first_and_the_backlog_is_marked(sender):
    sender.links["a"].connected = False
    for now in range(0, 600, 2):
        sender.put(now, now)
        assert sender.send(now) == []
    sender.links["a"].connected, sender.links["a"].connections = True, 2
    sent = sender.send(600)
    assert sent[:9] == [*((now, False) for now in range(586, 600, 2)), (0, True), (2, True)]
    assert len(sent) < 100, "the backlog waits for receipts, so that it cannot crowd out the present"


def test_each_station_has_its_own_cursor(tmp_path):
    sender = Sender(tmp_path, ("a", "b"))
    sender.put("one", 0)
    sender.confirm(1, 1, "a")
    assert (sender.send(20, "a"), sender.send(20, "b")) == ([], [("one", True)])


def test_what_an_earlier_run_left_goes_as_history_even_to_a_new_address(tmp_path):
    first = Sender(tmp_path)
    first.put("one", 0)
    first.outbox.close()
    second = Sender(tmp_path, ("moved",))
    assert second.outbox.stream != first.outbox.stream
    assert second.send(0, "moved") == [("one", True)]


def test_senders_can_share_a_folder_and_nothing_is_stranded(tmp_path):
    senders = [Sender(tmp_path), Sender(tmp_path)]
    for number, sender in enumerate(senders):
        sender.put(number, 0)
        assert sender.outbox.owed("a") == 1
    for sender in senders:
        sender.outbox.close()
    assert Sender(tmp_path).send(0) == [(0, True), (1, True)]


def test_a_receipt_does_not_take_a_full_disk_off_the_board(sender):
    sender.outbox._db.execute("PRAGMA max_page_count = 1")
    sender.put("x" * 100_000, 0)
    sender.outbox.settle("a", [Receipt(stream=sender.outbox.stream, runs=[(1, 1)])])
    assert sender.outbox.problem is None
    assert "full" in sender.outbox.complaint


def test_with_a_full_disk_batches_still_go_out_and_are_saved_when_there_is_room(sender, tmp_path):
    big = "x" * 100_000
    sender.outbox._db.execute("PRAGMA max_page_count = 1")
    sender.put(big, 0)
    assert "full" in sender.outbox.problem
    assert [sender.send(0), sender.send(5)] == [[(big, False)]] * 2
    sender.outbox._db.execute("PRAGMA max_page_count = 10000")
    sender.outbox.close()
    assert Sender(tmp_path).send(0) == [(big, True)]
