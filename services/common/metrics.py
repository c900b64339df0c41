"""Figures for Prometheus. No label names a wearer, and none is taken from a request's path."""

from collections.abc import Iterable, Iterator, Mapping

from fastapi import Response
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector

from .status import Status

_TEXT = "text/plain; version=0.0.4; charset=utf-8"


class Metrics:
    """What every service with a port measures: its process and its requests."""

    def __init__(self) -> None:
        self._own = own = CollectorRegistry()
        ProcessCollector(registry=own)
        self._answers = Counter("lifesigns_http_requests", "Requests, by their status.", ["status"], registry=own)
        self._waits = Histogram(
            "lifesigns_http_wait_seconds", "Time to an answer's first byte.", buckets=(0.01, 0.1, 1, 10), registry=own
        )

    def answered(self, status: int, wait_s: float) -> None:
        self._answers.labels(status).inc()
        self._waits.observe(wait_s)

    def page(self, figures: Iterable[Metric]) -> Response:
        return Response(generate_latest(_Listed([*self._own.collect(), *figures])), media_type=_TEXT)


class _Listed(Collector):
    def __init__(self, figures: list[Metric]) -> None:
        self._figures = figures

    def collect(self) -> list[Metric]:
        return self._figures


def gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"lifesigns_{name}", text, value)


def gauges(name: str, text: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"lifesigns_{name}", text, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def counts(part: str, values: Mapping[str, int]) -> Metric:
    family = CounterMetricFamily(f"lifesigns_{part}_events", "Its own counts, since it started.", labels=["what"])
    for what, count in values.items():
        family.add_metric([what], count)
    return family


def heartbeats(kind: str, statuses: Mapping[str, Status]) -> Iterator[Metric]:
    """What each sender of one kind, `service` or `gateway`, says of itself."""
    said = statuses.items()
    yield gauges(f"{kind}_problems", "Faults that it reports.", kind, {n: len(s.problems) for n, s in said})
    yield gauges(f"{kind}_backlog_batches", "Batches with no receipt yet.", kind, {n: s.backlog for n, s in said})
    waits = {name: status.unreceipted_s for name, status in said}
    yield gauges(f"{kind}_unreceipted_seconds", "How long it has waited for any receipt.", kind, waits)
    events = CounterMetricFamily(f"lifesigns_{kind}_events", "Its own counts, since it started.", labels=[kind, "what"])
    for name, status in said:
        for what, count in status.counts.items():
            events.add_metric([name, what], count)
    yield events
