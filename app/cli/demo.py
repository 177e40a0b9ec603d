"""`rpss demo` and `rpss sample`."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.console import AsJson, print_json, print_report, progress, say
from app.cli.route import print_answer
from app.cli.serve import Host, Port, exit_cleanly_on_sigterm, invitation

if TYPE_CHECKING:
    from app.service.service import Service
    from app.service.state.snapshot import Snapshot


def demo(
    network: Annotated[
        Path | None, typer.Option(help="Try this network instead of the harbour town.")
    ] = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    as_json: AsJson = False,
) -> None:
    """Answer one trip in a synthetic harbour town, and serve the town.

    It uses a database of its own, which is deleted when it stops.

    Example: rpss demo --port 8080
    """
    from app.service.warm_up import FIRST_ANSWER, compilation
    from app.settings import load_settings

    exit_cleanly_on_sigterm()
    with TemporaryDirectory(prefix="rpss-demo-") as folder, compilation(Path(folder)) as compiling:
        from app.api.server import run_server  # slow to load, so the helpers start first
        from app.service.service import Service

        own = {"database_url": f"sqlite:///{folder}/demo.db", "cache_dir": folder, "feeds": ()}
        with Service(load_settings(**own)) as service:
            with progress() as show:
                compiling.finish(FIRST_ANSWER, show)
            answer = _import_and_answer(service, network, quiet=as_json)

            def announce(url: str) -> None:
                if as_json:
                    say(json.dumps({"url": url, "answer": answer}))
                    return
                say(f"\nA trip in {service.snapshot.info.name}:")
                print_answer(answer)
                say(f"\n{invitation(url)}")

            run_server(service, host, port, 1, announce, compiling.finish_behind)


def sample(
    folder: Annotated[Path, typer.Argument(help="Where to write. It is made if it is missing.")],
    as_json: AsJson = False,
) -> None:
    """Write the synthetic harbour town's map, and three weeks of GPS traces in it.

    They are for trying `rpss import network`, `rpss fit` and `rpss backtest`.

    Example: rpss sample town
    """
    from app.demo.files import write_sample

    map_file, traces_file = write_sample(folder.expanduser())
    if as_json:
        print_json({"map": str(map_file), "traces": str(traces_file)})
    else:
        say(f"Wrote {map_file} and {traces_file}. Both are synthetic.")


def _import_and_answer(service: "Service", network: Path | None, quiet: bool) -> dict[str, Any]:
    from app.demo import harbour_town
    from app.service.importing import import_network, store_network
    from app.service.trips.queries import RouteQuery
    from app.service.trips.routes import find_routes

    with progress() as show:
        if network is None:
            report = store_network(service, harbour_town(), show=show)
        else:
            report = import_network(service, network.expanduser(), show=show)
        origin, destination = _sample_trip(service.snapshot)
        query = RouteQuery.of(origin=origin, destination=destination, arrive_by="09:00", steps=True)
        answer = find_routes(service.snapshot, query)
    if network and not quiet:
        print_report(report)
    return answer


def _sample_trip(snapshot: "Snapshot") -> tuple[str, str]:
    """An origin and a destination that a route joins: from the south-west to the north-east."""
    import numpy as np

    from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
    from app.network.graph import LEAVES, REACHED

    if snapshot.info.source == "synthetic":
        return DEMO_ORIGIN, DEMO_DESTINATION
    roads = snapshot.roads
    links = np.flatnonzero(roads.graph.mainland == LEAVES | REACHED)
    links = links[np.argsort(roads.nodes.point[roads.links.tail[links]].sum(axis=1), kind="stable")]
    first, last = roads.links.id.take(links[[len(links) // 4, len(links) * 3 // 4]])
    return f"link:{first}@0", f"link:{last}@1"
