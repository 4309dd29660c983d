"""Managers of binary decision diagrams that fit under a limit on address space, as clusters set."""

import mmap
import os

from oxidd.bcdd import BCDDManager

# OxiDD would reserve a gigabyte for each manager's worker, which is idle when there is only one.
WORKER_STACK_BYTES = 2**25
# A node, its share of the tables that find it and of the cache, and as much again for those to grow.
BYTES_PER_NODE = 48
FEWEST_NODES = 2**12


def affordable_nodes(wanted: int) -> int:
    """The nodes wanted, or fewer if memory is short. OxiDD aborts the process if it cannot reserve them."""
    nodes = wanted
    while not _can_reserve(nodes * BYTES_PER_NODE + 2 * WORKER_STACK_BYTES):
        if nodes <= FEWEST_NODES:
            raise MemoryError("there is no room for decision diagrams")
        nodes //= 2
    return nodes


def new_manager(nodes: int, cache_entries: int) -> BCDDManager:
    """A manager that works on the calling thread.

    Make few of them: each starts two threads, which may outlive it and keep its memory.
    """
    os.environ.setdefault("OXIDD_STACK_SIZE", str(WORKER_STACK_BYTES))
    return BCDDManager(nodes, cache_entries, 1)


def _can_reserve(size: int) -> bool:
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except OSError:
        return False
    return True
