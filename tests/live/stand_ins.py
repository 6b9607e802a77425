"""Stand-ins for what runs in a fit's process. It has to import them, so this module is light."""

import os
import threading

import bams_lab
from bams_lab.live.conclusion import analyze_each


def hang(*_):
    threading.Event().wait()


def fail(*_):
    raise ZeroDivisionError("planted")


def crash(*_):
    os._exit(9)


def crash_at_first(run_file, folder=None):
    if not (mark := run_file.with_suffix(".tried")).exists():
        mark.touch()
        crash()
    return conclude_without_report(run_file)


def conclude_without_report(run_file, folder=None):
    return analyze_each(bams_lab.read_sweeps(run_file), {})
