import pytest

from lifesigns.common.errors import InputError
from lifesigns.common.rules.loader import load_rules
from tests.support import ROOT

SHIPPED = (ROOT / "services/common/rules/healthy-adult.toml").read_text()


def edited(tmp_path, old, new, encoding="utf-8"):
    assert old in SHIPPED
    (tmp_path / "mine.toml").write_text(SHIPPED.replace(old, new, 1), encoding)
    return load_rules(str(tmp_path / "mine.toml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_edited_copy_loads_and_is_told_apart_by_its_version(tmp_path, encoding):
    rules = edited(tmp_path, "normal = [40, 160]", "normal = [50, 100]", encoding)
    assert (rules.parameters["hr"].normal, rules.parameters["skin_c"].unit) == ((50, 100), "°C")
    assert rules.full_version != load_rules().full_version


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("normal = [40, 160]", "normal = [40, 160", r"line \d+"),
        ("normal = [40, 160]", "normal = [160, 40]", "parameters.hr: normal must run from low to high"),
        ("running_limit = 220", "runing_limit = 220", "parameters.hr.runing_limit: is not a known key"),
        ('parameter = "rr"', 'parameter = "pulse"', "exceptions.no-breathing: there is no parameter 'pulse'"),
        ("when = {}", 'when = { vitals = "one" }', "the last row"),
    ],
)
def test_a_broken_rule_set_names_its_line_or_key(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        edited(tmp_path, old, new)
