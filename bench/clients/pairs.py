"""Prints the CPU time of all threads for each pair, in nanoseconds.

usage: pairs.py logging|off|summary|full FILE COUNT
"""

import logging
import os
import sys
import time

import gridlog


def with_logging(path: str, pairs: int) -> None:
    logging.basicConfig(filename=path, level=logging.INFO, format="%(asctime)s %(message)s")
    log = logging.getLogger("xferd")
    for i in range(pairs):
        log.info("disk.read.start guid=%s", "0d4c1f0e")
        log.info("disk.read.end guid=%s bytes=%d", "0d4c1f0e", 4096 + (i & 63))


def with_gridlog(path: str, pairs: int) -> None:
    log = gridlog.Logger(path)
    read = log.child(guid="0d4c1f0e").activity("disk.read")
    for i in range(pairs):
        read.start().end(4096 + (i & 63))
    if log.close():
        sys.exit("events were lost")


subject, file, count = sys.argv[1:]
os.environ["GRIDLOG_MODE"] = subject
began = time.process_time_ns()
(with_logging if subject == "logging" else with_gridlog)(file, int(count))
print((time.process_time_ns() - began) / int(count))
