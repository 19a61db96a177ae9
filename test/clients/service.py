"""Does what test/clients/suite.ts asks, as service.c does. Its first word is its memory in bytes."""

import asyncio
import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading

import gridlog

root = gridlog.Logger(prog="service", host="h", window="200ms", memory_bytes=int(sys.argv[1]))
shared = root.child(guid="g").activity("disk.read")


def spans(count, activity=shared):
    for i in range(count):
        span = activity.start()
        span.fail(OSError("no such file")) if i % 10 == 9 else span.end(i)
        span.end(1e9)


def threads(count):
    def work(handed):
        handed.end()
        spans(count)
        for _ in range(100):
            spans(2, root.child(guid="short").activity("own"))

    every = [threading.Thread(target=work, args=[root.activity("handed").start()]) for _ in range(6)]
    for step in ("start", "join"):
        for thread in every:
            getattr(thread, step)()


def hang(count):
    for _ in range(count):
        thread = threading.Thread(target=shared.start)
        thread.start()
        thread.join()


def leave(_):
    os.chdir("/")


def signalled(_):
    ended = 0

    def stop(*_):
        root.close()
        print("done\nlost", root.close(), "ended", ended)
        sys.exit()

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    while True:
        shared.start().end(1)
        ended += 1


def odd(_):
    root.warn("odd", n=-(2**63), x=0.5, long="é" * 50_000, missing=None)
    root.debug("quiet")
    rows = root.child(guid="g", bytes=1000).activity("query", value="rows", unit="rows")
    first, second, third = rows.start(), rows.start(), rows.start()
    first.end(7)
    second.end(float("inf"))
    third.abandon()


def fork(_):
    child = multiprocessing.get_context("fork").Process(target=lambda: spans(5, root.activity("forked")))
    child.start()
    child.join()


def events(count):
    for n in range(count):
        root.info("note", n=n, pad="p" * 50)


def children(count):
    for n in range(count):
        with root.child(guid=n) as child:
            child.info("sent")
        child.close()
    root.close()
    root.debug("quiet")
    shared.start()
    root.info("late")


def idioms(_):
    @root.activity("task").timed(value=len)
    async def task(seconds):
        await asyncio.sleep(seconds)
        return b"x" * 3

    @root.activity("lines").timed
    def lines():
        yield 1
        raise KeyError("gone")

    @contextlib.asynccontextmanager
    @root.activity("guarded").timed
    async def guarded():
        with contextlib.suppress(KeyError):
            yield

    async def main():
        async with guarded():
            raise KeyError("caught")
        await asyncio.gather(*(task(0.05) for _ in range(20)), asyncio.wait_for(task(9), 0.01), return_exceptions=True)

    asyncio.run(main())
    with contextlib.suppress(KeyError):
        list(lines())
    with root.activity("block").start() as span:
        span.value = 5
    logger = logging.getLogger("app.db")
    logger.addHandler(gridlog.Handler(root))
    logger.error("lost %d", 2, extra={"user": "ada", "ok": False})


for line in sys.stdin:
    order, count = line.split()
    shared.start() if order == "open" else globals()[order](int(count))
    print("done", flush=True)
print("lost", root.close())
