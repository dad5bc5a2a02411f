"""Encodes the frames of an animation."""

from __future__ import annotations

import io
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from ..errors import BadInput

FRAME_MILLISECONDS = 70


def gif(frames: Iterator[Image.Image]) -> bytes:
    first, *others = (frame.quantize() for frame in frames)
    buffer = io.BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=others, duration=FRAME_MILLISECONDS, loop=0)
    return buffer.getvalue()


def mp4(frames: Iterator[Image.Image]) -> bytes:
    """Most players need the colours as yuv420p, and that needs an even width and height."""
    if not shutil.which("ffmpeg"):
        raise BadInput("-o: an MP4 needs ffmpeg, which is not on PATH. Install it, or name a .gif.")
    with tempfile.TemporaryDirectory() as scratch:
        for number, frame in enumerate(frames):
            frame.save(Path(scratch, f"{number}.ppm"))
        source = ["-framerate", f"1000/{FRAME_MILLISECONDS}", "-i", "%d.ppm"]
        target = [
            "-vf",
            "crop=trunc(iw/2)*2:trunc(ih/2)*2",
            "-pix_fmt",
            "yuv420p",
            "-movflags",
            "+faststart",
            "film.mp4",
        ]
        done = subprocess.run(
            ["ffmpeg", "-nostdin", "-loglevel", "error", *source, *target], cwd=scratch, capture_output=True, text=True
        )
        if done.returncode:
            raise BadInput(f"ffmpeg cannot write an MP4: {done.stderr.strip()}")
        return Path(scratch, "film.mp4").read_bytes()
