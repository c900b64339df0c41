"""A bundle made on one patch release of Python must install on any other."""

import platform
from importlib.metadata import requires

from packaging.requirements import Requirement

from tests.support import ROOT


def needed(version, name="lifesigns", extras=("",), within=None):
    """What `name` needs on that release, all the way down through the packages that are installed here."""
    found = set()
    for one in map(Requirement, requires(name) or ()):
        if not one.marker or any(one.marker.evaluate({"python_full_version": version, "extra": e}) for e in extras):
            found.add(one.name)
            if within is None or one.name in within:
                found |= needed(version, one.name, ("", *one.extras), within)
    return found


def test_the_bundle_names_what_only_an_earlier_patch_release_needs():
    major, minor, _ = platform.python_version_tuple()
    here = needed(platform.python_version())
    earliest = needed(f"{major}.{minor}.0", within=here)
    assert "redis" in earliest
    assert earliest - here <= set((ROOT / "infra/bundle").read_text().split("pip wheel")[1].split())
