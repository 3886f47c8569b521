import gc
import sys
from pathlib import Path

from deconapp.cli.main import main
from deconapp.dsp.compiled.target import COMPILE_FLAG

# The bundle has no other Python to run its helper processes with.
if sys.argv[1:2] == [COMPILE_FLAG]:
    gc.disable()  # numba keeps nearly all that it makes, so collecting only costs time.
    from deconapp.dsp.compiled.builder import build

    destination = Path(sys.argv[2])
    destination.write_bytes(build(destination.stem))
elif sys.argv[1:] == ["--unpack-workbook"]:
    from deconapp.io.text import unpacking

    unpacking.main()
else:
    sys.exit(main())
