"""Long calls inside someone else's process."""

import signal
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals")

PREAMBLE = """
import os, sys, threading, time
from invcore import reorder
ITEM = dict(sizes={1: 1}, review_period=1, lead_time=1, reorder_point=5)
"""


def python(script):
    command = [sys.executable, "-c", PREAMBLE + textwrap.dedent(script)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def finish(child):
    with child:
        try:
            return child.communicate(timeout=60)[0]
        finally:
            child.kill()


@pytest.mark.parametrize("rate", ["9", "[9, 9, 9]"], ids=["one item", "a pool"])
def test_other_threads_run_and_ctrl_c_stops_a_call_that_would_take_hours(rate):
    child = python(f"""
        import signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, lambda: print("running", flush=True)).start()
        try:
            reorder.simulate(rate={rate}, horizon=1e10, **ITEM)
        except KeyboardInterrupt:
            print("stopped")
    """)
    assert child.stdout.readline() == "running\n"
    child.send_signal(signal.SIGINT)
    assert finish(child) == "stopped\n"


def test_a_forked_child_still_works():
    child = python("""
        def answer():
            return reorder.evaluate(rate=[1, 2, 3], threads=2, **ITEM).fill_rate.tolist()
        before = answer()
        if os.fork() == 0:
            os._exit(0 if answer() == before else 1)
        print(os.wait()[1])
    """)
    assert finish(child) == "0\n"


def test_importing_loads_no_heavy_library():
    script = "import sys, invcore, invcore._cli; print({'numpy', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
