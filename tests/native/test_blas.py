import programs

PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
import numpy, threadpoolctl
from pyroche.native.blas import serial_blas

def counts():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}

def limited():
    with serial_blas():
        return counts()

before = counts()
first = limited()
import scipy.linalg
with ThreadPoolExecutor(1) as other:
    print(first, other.submit(limited).result(), limited(), counts() == before)
"""


def test_any_thread_can_set_the_limit_and_it_takes_in_scipy(tmp_path):
    assert programs.python(PROGRAM, tmp_path, OPENBLAS_NUM_THREADS="2") == "{1} {1} {1} True\n"
