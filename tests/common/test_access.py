import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from lifesigns.common.access import PHONE_CODE_S, SESSION_S, Access
from lifesigns.common.errors import InputError


@pytest.fixture
def access(tmp_path):
    return Access(tmp_path)


def person(access, role="medic"):
    return access.identify(access.issue_token("Desk", role))


def phone_of(access, maker):
    return access.redeem_phone_code(access.make_phone_code(maker, "Medic 2")[0])


@pytest.mark.parametrize(("maker", "role"), [("viewer", "viewer"), ("medic", "medic"), ("admin", "medic")])
def test_a_phone_is_at_most_a_medics_and_cannot_pass_its_access_on(access, maker, role):
    phone = phone_of(access, person(access, maker))
    assert (phone.name, phone.role) == ("Medic 2", role)
    with pytest.raises(InputError, match="another phone"):
        access.make_phone_code(phone, "Medic 3")


def test_a_code_is_no_token_and_one_of_many_racers_gets_it(access, tmp_path):
    code, _ = access.make_phone_code(person(access), "Medic 2")
    assert access.identify(code) is None
    with ThreadPoolExecutor(8) as pool:
        phones = pool.map(lambda store: store.redeem_phone_code(code), [Access(tmp_path) for _ in range(8)])
    assert len(list(filter(None, phones))) == 1


def test_a_code_runs_out_and_a_phone_cannot_prolong_its_week(access, monkeypatch):
    maker = person(access)
    (code, _), phone, now = access.make_phone_code(maker, "Medic 2"), phone_of(access, maker), time.time()
    monkeypatch.setattr(time, "time", lambda: now + PHONE_CODE_S + 1)
    assert access.redeem_phone_code(code) is None
    session = access.open_session(phone)
    assert access.identify(session) == phone
    monkeypatch.setattr(time, "time", lambda: now + SESSION_S + 1)
    assert access.identify(session) is None
    assert [issued.name for issued in access.tokens()] == ["Desk"]


def test_a_phone_is_revoked_alone_or_with_its_maker(access):
    maker = person(access)
    lost, kept = phone_of(access, maker), phone_of(access, maker)
    sessions = [access.open_session(owner) for owner in (maker, lost, kept)]
    unused, _ = access.make_phone_code(maker, "Medic 3")
    access.revoke_token(lost.token_id)
    assert list(map(access.identify, sessions)) == [maker, None, kept]
    access.revoke_token(maker.token_id)
    assert [*map(access.identify, sessions), access.redeem_phone_code(unused)] == [None] * 4
