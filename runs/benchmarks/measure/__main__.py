"""Prints the tables of docs/performance.md. A result that is not accurate enough ends the run with status 1."""

import argparse
from functools import partial

from measure import (
    auto,
    daes,
    darcy,
    domains,
    euler,
    flows,
    geometry,
    overheads,
    peers,
    profile,
    projection,
    ring,
    rivals,
    scaling,
    schroedinger,
    sensitivities,
)
from measure.workloads import WORKLOADS

SECTIONS = {
    "peers": peers.compare,
    "limits": peers.limits,
    "ranks": scaling.two_ranks,
    "growth": scaling.growth,
    "profile": profile.measure,
    "messages": scaling.messages,
    "projection": projection.project,
    "overheads": overheads.measure,
    "rivals": rivals.compare,
    "darcy": darcy.measure,
    "euler": euler.measure,
    "daes": daes.compare,
    "geometry": geometry.compare,
    "domains": domains.compare,
    "ring": ring.compare,
    "flows": flows.compare,
    "sensitivities": sensitivities.measure,
    "nls": schroedinger.compare,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="runs/benchmarks/run", description=__doc__)
    names = [*SECTIONS, "auto"]
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(names)} (default: all)")
    parser.add_argument("--workload", action="append", choices=WORKLOADS, help="only this one; may be repeated")
    parser.add_argument("--case", action="append", choices=auto.GALLERY, metavar="NAME", help="the same, for auto")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the quickest counts (default: 3)")
    options = parser.parse_args()
    for name in options.sections:
        if name not in names:
            parser.error(f"there is no section {name}; choose from {', '.join(names)}")
    chosen = options.workload or options.case
    workloads = [WORKLOADS[name] for name in (options.workload or [] if chosen else WORKLOADS)]
    sections = SECTIONS | {"auto": partial(auto.compare, options.case or [] if chosen else list(auto.GALLERY))}
    for name in options.sections or names:
        sections[name](workloads, max(options.repeats, 1))


main()
