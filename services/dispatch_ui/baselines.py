"""Reads a subject's last day from the archive, for their baseline."""

import json
import ssl
from urllib.parse import quote

import httpx

from ..common.reading import reading_of
from ..common.rules.baseline import Baseline, baseline
from ..common.rules.model import RuleSet

_LOOK_BACK_S = 24 * 3600


def archived_baseline(
    archive_url: str, trust: ssl.SSLContext, token: str, subject: str, latest: float, rules: RuleSet
) -> Baseline:
    """It blocks, so it belongs on a thread."""
    url = f"{archive_url.rstrip('/')}/api/subjects/{quote(subject, safe='')}/readings"
    span, credentials = {"start": f"{max(latest - _LOOK_BACK_S, 0):.3f}"}, {"Authorization": f"Bearer {token}"}
    with httpx.stream("GET", url, params=span, headers=credentials, verify=trust, timeout=8, trust_env=False) as answer:
        lines = answer.raise_for_status().iter_lines()
        return baseline(rules, (reading_of(json.loads(line)) for line in lines if line))
