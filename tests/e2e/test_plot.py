"""stepwell plot: the pictures' content through matplotlib's objects, and the command through the program."""

import sys

import numpy as np
import pytest
from conftest import ROOT
from PIL import Image

sys.path.insert(0, str(ROOT / "app/python"))
from stepwell.plot.command import view_of  # noqa: E402
from stepwell.plot.folder import Run  # noqa: E402
from stepwell.plot.history import with_history  # noqa: E402

BOX = """
model: advection_diffusion
grid: {x: [0, 4], y: [0, 2], z: [0, 1], points: [8, 6, 5], periodic: true}
initial: {u: exp(-(x - 3)^2 - (y - 1)^2 - (z - 0.2)^2)}
time: {end: 1, step: 0.25}
scheme: rk4
output: {every: 0.25}
"""


def panels(result):
    """The axes of a run's picture, by their labels."""
    run = Run(result.folder, None, None)
    view = view_of(run)
    figure, panel = with_history(run, view.height)
    view.draw(panel)
    return {(axes.get_xlabel(), axes.get_ylabel()): axes for axes in figure.axes}


def test_odes_get_curves_a_portrait_and_their_step_sizes(stepwell):
    result = stepwell.run("lorenz", "-time.end", 1)
    axes = panels(result)
    assert np.array_equal(axes["x", "z"].lines[0].get_data(), [result.trajectory("x"), result.trajectory("z")])
    assert [line.get_label() for line in axes["t", ""].lines] == ["x", "y", "z"]
    assert axes["t", "step size"].lines[0].get_ydata().sum() == pytest.approx(1)


def test_line_gets_profiles_a_space_time_image_and_diagnostics(stepwell):
    result = stepwell.run("heat", "-diagnostics.heat", "u")
    axes = panels(result)
    assert np.array_equal(axes["x", "u"].lines[-1].get_ydata(), result.field())
    image = axes["x", "t"].images[0]
    assert np.array_equal(image.get_array()[[0, -1]], [result.field(snapshot=0), result.field()])
    assert image.get_extent() == pytest.approx([0, 1, 0, 0.2]) and image.origin == "lower"
    assert axes["t", "heat"].lines[0].get_ydata()[0] == pytest.approx(2 / np.pi, rel=1e-3)


def test_box_gets_three_slices_through_its_peak(stepwell):
    result = stepwell.run(BOX)
    axes, u = panels(result), result.field()
    for labels, plane in {("x", "y"): u[1], ("x", "z"): u[:, 3], ("y", "z"): u[:, :, 6]}.items():
        assert np.array_equal(axes[labels].images[0].get_array(), plane)


def test_command_draws_pictures_and_animations_in_any_folder(stepwell):
    folder = stepwell.scratch / "$(a) & $b é"
    stepwell.run("cahn_hilliard", "-grid.points", 32, "-time.end", 0.004, folder=folder)
    assert str(folder / "plot.png") in stepwell.command("plot", folder, ranks=2, env={"DISPLAY": ""}).stdout
    assert len(set(Image.open(folder / "plot.png").getdata())) > 200
    stepwell.command("plot", folder, "-animate", "-at", 0.003)
    assert Image.open(folder / "animation.gif").n_frames == 4
    assert "no field 'uu'. Did you mean 'u'?" in stepwell.command("plot", folder, "-field", "uu", status=2).stderr


def test_run_that_blew_up_can_be_drawn(stepwell):
    result = stepwell.run("heat", "-ts_type", "forward_euler", "-ts_dt", 1e-4, status=1)
    assert stepwell.command("plot", result.folder).stderr == ""


def test_folder_without_results_is_refused(stepwell):
    assert "holds no snapshots" in stepwell.command("plot", stepwell.scratch, status=2).stderr


def test_missing_matplotlib_is_explained(stepwell):
    (stepwell.scratch / "matplotlib.py").write_text("raise ImportError")
    result = stepwell.command("plot", ".", status=1, env={"PYTHONPATH": str(stepwell.scratch)})
    assert "install python3-matplotlib" in result.stderr and "Traceback" not in result.stderr
