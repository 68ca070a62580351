"""Which routes the switch makes, and which the operator has to plug by hand."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from bench.plan.bench_file import BenchSpec
from instruments.roles import Identity, Operator, Route, Switch
from procedures.rig import PathName, Wiring

SOURCE_PATHS = ("generator", "radar", "radar_monitor")
_PORT_ONE_ONLY = ("link", *SOURCE_PATHS)
_PLACES = {
    "analyser": "the analyser's path",
    "receiver": "the analyser's low-loss receiver path",
    "power_meter": "the power sensor's path",
    "counter": "the counter's path",
    "link": "the splitters that join the analyser, the companion and the sources",
}


def routes_along(wiring: Wiring, paths: Iterable[PathName]) -> Iterator[Route]:
    """Every route that a method with those paths may ask for."""
    for path in paths:
        for port in (1,) if path in _PORT_ONE_ONLY else wiring.device.all_ports:
            yield wiring.route(path, port)
            if wiring.resolve(path) == "radiated" and wiring.device.radiated:
                yield wiring.route(path, port, "H")


class Cabling:
    """The `Switch` that procedures see."""

    identity = Identity("wlanbench", "cabling")

    def __init__(self, spec: BenchSpec, switch: Switch | None, operator: Operator) -> None:
        self._spec = spec
        self._switch = switch
        self._operator = operator
        self._plugged: Route | None = None

    def assume(self, hook_up: Route) -> None:
        """A plan that needs one hook-up only is taken to be plugged in already."""
        self._plugged = hook_up

    def select(self, route: Route) -> None:
        if self._switch and _is_switched(self._spec, route):
            self._switch.select(route)
        wanted = hook_up(self._spec, route)
        if wanted and wanted != self._plugged:
            self._plugged = None
            self._operator.instruct(instruction(wanted))
            self._plugged = wanted

    def close(self) -> None:
        """The switch itself is closed with the other instruments."""


def _is_switched(spec: BenchSpec, route: Route) -> bool:
    return spec.instruments.switch is not None and spec.instruments.switch.reaches(route)


def hook_up(spec: BenchSpec, route: Route) -> Route | None:
    """What a person must have plugged in for a route, or None where no one is needed."""
    if route.path in SOURCE_PATHS or _is_switched(spec, route):
        return None
    if route.path in ("power_meter", "counter"):
        own = getattr(spec.paths_by_dut.get(route.dut), route.path, None)
        if not (own or getattr(spec.paths, route.path)).replug:
            return hook_up(spec, replace(route, path="analyser"))  # they share a splitter
    return route


def instruction(route: Route) -> str:
    if route.path == "radiated":
        direction = "horizontal" if route.polarisation == "H" else "vertical"
        return f"Place DUT {route.dut} in the chamber, and set the measuring antenna {direction}."
    if route.path == "combined":
        return f"Connect every port of DUT {route.dut} through the coupler to the analyser."
    return (
        f"Connect port {route.port} of DUT {route.dut} to {_PLACES.get(route.path, route.path)}, "
        "and end its other ports in 50 Ω."
    )
