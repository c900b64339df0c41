"""Asking a twin something, at whichever of its addresses answers."""

import ssl
from collections.abc import Sequence
from typing import TypeVar
from urllib.parse import urlsplit

import httpx
from pydantic import BaseModel, ValidationError

from .errors import InputError
from .tls import client_context

Answer = TypeVar("Answer", bound=BaseModel)


class NoAnswerError(Exception):
    """The message completes a sentence that begins with the twin's name."""


class Line:
    """For one thread at a time."""

    def __init__(self, patience_s: float) -> None:
        self.url: str | None = None
        """The address that last answered."""
        self._timeout = httpx.Timeout(patience_s, connect=2)
        self._clients: dict[tuple[str, str | None], httpx.Client] = {}

    def ask(
        self, urls: Sequence[str], pin: str | None, secret: str, path: str, question: BaseModel, shape: type[Answer]
    ) -> Answer:
        headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
        failure = "does not answer"
        for url in sorted(urls, key=lambda url: url != self.url):
            try:
                answer = self._client(url, pin).post(url + path, content=question.model_dump_json(), headers=headers)
            except (httpx.HTTPError, httpx.InvalidURL, OSError, InputError) as error:
                if isinstance(error, InputError) or "CERTIFICATE_VERIFY_FAILED" in str(error):
                    failure = "is not trusted, since its certificate does not match its pin"
                continue
            if answer.status_code == 401:  # or this address has passed to another station
                failure = "refuses this station"
                continue
            self.url = url
            if answer.status_code != 200:
                raise NoAnswerError(f"cannot answer ({_reason(answer)})")
            try:
                return shape.model_validate_json(answer.content)
            except ValidationError:
                raise NoAnswerError("is not understood: do both run the same version of lifesigns?") from None
        raise NoAnswerError(failure)

    def close(self) -> None:
        for client in self._clients.values():
            client.close()

    def _client(self, url: str, pin: str | None) -> httpx.Client:
        if (url, pin) not in self._clients:
            self._clients[url, pin] = httpx.Client(verify=_trust(url, pin), trust_env=False, timeout=self._timeout)
        return self._clients[url, pin]


def _trust(url: str, pin: str | None) -> ssl.SSLContext:
    parts = urlsplit(url)
    if parts.scheme != "https" or not pin:
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # trusts nobody
    return client_context(parts.hostname or "", parts.port or 443, pin)


def _reason(answer: httpx.Response) -> str:
    try:
        return str(answer.json()["detail"])[:120].rstrip(".")
    except (ValueError, KeyError, TypeError):
        return f"HTTP {answer.status_code}"
