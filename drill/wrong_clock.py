"""`python -m drill.wrong_clock FILE ARGUMENT...` is `lifesigns ARGUMENT...`, its wall clock ahead by what FILE says.

Linux has one wall clock for all namespaces, so the error is added where the program reads it.
"""

import runpy
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    error, true_time = Path(sys.argv.pop(1)), time.time
    time.time = lambda: true_time() + float(error.read_text())
    runpy.run_module("lifesigns", run_name="__main__")
