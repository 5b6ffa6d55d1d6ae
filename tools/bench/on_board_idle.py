"""For the unix port: prints the heap that a receiver's poll() takes while nothing comes."""

import gc
import sys

from tlc594x import receive


class Target(bytearray):
    load = write = None


def heap(rx):
    rx.poll()
    before = gc.mem_alloc()
    for _ in range(100):
        rx.poll()
    return (gc.mem_alloc() - before) / 100


print(heap(getattr(receive, sys.argv[1])(Target(640), host="127.0.0.1", port=46456)))
