"""GET /metrics, for Prometheus.

Several workers keep their counts in files under PROMETHEUS_MULTIPROC_DIR, and each reports the sum.
"""

import math
import os
import time
from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import REGISTRY, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from app.service.live.feed_list import listed_states
from app.service.service import Service
from app.service.status import ReadingsState

router = APIRouter(tags=["Operations"])

REQUEST_SECONDS = Histogram(
    "rpss_request_duration_seconds",
    "From a request's arrival to the end of its answer.",
    ["method", "route", "status"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
)
SEARCH_LABELS = Histogram(
    "rpss_search_labels",
    "The labels that the searches of one route request made.",
    buckets=(100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6),
)


class _State(Collector):
    """What the service holds at the moment of a scrape."""

    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service = self._service
        yield GaugeMetricFamily("rpss_ready", "Whether a network is loaded.", service.ready)
        yield GaugeMetricFamily(
            "rpss_refresh_age_seconds", "Since the database was last read.", service.refresh_age_s
        )
        if service.ready:
            version = service.snapshot.traffic_version
            yield GaugeMetricFamily("rpss_traffic_version", "As in /v1/status.", version)
            yield from _live_metrics(service, time.time())


def _live_metrics(service: Service, now: float) -> Iterator[Metric]:
    """An age is infinite until there is data, so that one alert serves both cases."""

    def age_s(instant: float | None) -> float:
        return math.inf if instant is None else max(now - instant, 0.0)

    links, newest = ReadingsState.of(service.snapshot, now)
    yield GaugeMetricFamily("rpss_reading_age_seconds", "Of the newest reading.", age_s(newest))
    yield GaugeMetricFamily("rpss_live_links", "Links that a reading bears on.", links)
    ages = GaugeMetricFamily("rpss_feed_age_seconds", "Since new content.", labels=["feed"])
    failures = GaugeMetricFamily("rpss_feed_failures", "Failed polls in a row.", labels=["feed"])
    for feed in listed_states(service):
        ages.add_metric([feed.name], age_s(feed.changed_at))
        failures.add_metric([feed.name], feed.failures)
    yield from (ages, failures)


@router.get("/metrics", summary="Metrics for Prometheus", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    registry = CollectorRegistry()
    registry.register(_State(request.app.state.service))
    shared = "PROMETHEUS_MULTIPROC_DIR" in os.environ
    registry.register(MultiProcessCollector(None) if shared else REGISTRY)
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")
