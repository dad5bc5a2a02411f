"""Stability regions, drawn from the characteristic polynomials that a study saves."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

Region = dict[str, Any]
RESOLUTION = 240


def growth(region: Region, z: NDArray[np.complex128]) -> NDArray[np.float64]:
    """The largest modulus of a root ζ at each z."""
    if region["region"] == "exact":
        return np.asarray(np.exp(np.minimum(z.real, 50)))
    in_zeta = np.stack([np.polyval(row[::-1], z) for row in region["characteristic"]], axis=-1)
    steps = in_zeta.shape[-1] - 1
    with np.errstate(all="ignore"):
        first_row = np.nan_to_num(-in_zeta[..., -2::-1] / in_zeta[..., -1:], nan=1e30, posinf=1e30, neginf=1e30)
    if steps == 1:
        return np.asarray(np.abs(first_row[..., 0]))
    companion = np.zeros((*z.shape, steps, steps), dtype=complex) + np.eye(steps, k=-1)
    companion[..., 0, :] = first_row
    return np.asarray(np.abs(np.linalg.eigvals(companion)).max(axis=-1))


def landmarks(region: Region) -> NDArray[np.complex128]:
    """Points that a picture of the region should take in: its boundary, unless that runs off to infinity."""
    if region["region"] == "exact" or abs((region["growth_at_infinity"] or 0) - 1) < 1e-6:
        return np.array([-3 + 3j, 3 - 3j])
    rows = np.array(region["characteristic"], dtype=float)
    circle = np.exp(1j * np.linspace(0.01, np.pi, 90))
    locus = np.concatenate([np.roots((zeta ** np.arange(len(rows)) @ rows)[::-1]) for zeta in circle])
    boundary = locus[(np.abs(locus) < 100) & (growth(region, locus) < 1 + 1e-6)]
    return np.concatenate([boundary, [-0.1 + 0.1j]])


def frame(axes: Axes, points: NDArray[np.complex128]) -> None:
    """Sets limits that hold the points and their conjugates, at equal scales unless that would flatten them."""
    left, right, top = min(points.real.min(), 0), max(points.real.max(), 0), np.abs(points.imag).max()
    margin = 0.08 * max(right - left, 2 * top)
    spare = max(margin, (1.5 * top - (right - left)) / 2)
    axes.set(xlim=(left - spare, right + spare), xlabel=r"Re $\lambda\Delta t$", ylabel=r"Im $\lambda\Delta t$")
    if right - left < 12 * top:
        axes.set(ylim=(-top - margin, top + margin), aspect="equal")
    else:
        axes.set(ylim=(-1.2 * top, 1.2 * top))
    axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    axes.axvline(0, color="0.6", linewidth=0.5, zorder=0)


def shade(axes: Axes, region: Region, colour: str, opacity: float) -> None:
    """Tints the stable part of the frame and outlines it."""
    left, right = axes.get_xlim()
    x, y = np.linspace(left, right, RESOLUTION), np.linspace(0, axes.get_ylim()[1], RESOLUTION // 2)
    upper = np.minimum(growth(region, x + 1j * y[:, None]), 3)
    y, values = np.concatenate([-y[:0:-1], y]), np.concatenate([upper[:0:-1], upper])
    if values.min() < 1 < values.max():
        axes.contour(x, y, values, [1], colors=[colour], linewidths=1.3)
    axes.contourf(x, y, values, [-1, 1], colors=[colour], alpha=opacity)
    if region["real_limit"] == 0 and region["imaginary_limit"]:
        axes.plot([0, 0], [-region["imaginary_limit"], region["imaginary_limit"]], color=colour, linewidth=2.5)


def caption(region: Region) -> str:
    if region["region"] == "chebyshev":
        return f"{region['name']} with {len(region['characteristic'][0]) - 1} stages"
    return str(region["name"])
