"""Small surveys with every awkward kind of trace, and real processes to run on them."""

import subprocess
import sys

import numpy as np
import segyio
from scipy.signal import lfilter

from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method

GATHER = 25


def reflections(count, samples, seed=0):
    noise = np.random.default_rng(seed).laplace(size=(count, samples))
    return lfilter([1, 1.2, 0.05, -0.21], 1, noise).astype(np.float32)


def write_survey(path, count=60, samples=400, seed=0, repeats=1):
    """IBM SEG-Y in gathers, with mutes and a dead trace."""
    data = reflections(count, samples, seed)
    data[3], data[5, :37], data[6, -50:], data[7, 100:140] = 0, 0, 0, 0
    path.parent.mkdir(exist_ok=True)
    segyio.tools.from_array2D(str(path), data, dt=4000)
    stored = np.fromfile(path, np.uint8)
    records = np.tile(stored[3600:].reshape(count, -1), (repeats, 1))
    numbers = np.arange(len(records))
    records[:, 8:16].view(">i4")[:] = np.stack([numbers // GATHER + 1, numbers % GATHER + 1], axis=1)
    path.write_bytes(stored[:3600].tobytes() + records.tobytes())
    return path


def recipe(name="spiking", **parameters):
    return Recipe.of(make_method(name, parameters))


def start(*arguments, prelude="", **options):
    """The command line in a process of its own, which runs `prelude` first."""
    code = f"{prelude}\nimport sys\nfrom deconapp.cli.main import main\nsys.exit(main())"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)], text=True, **pipes, **options)
