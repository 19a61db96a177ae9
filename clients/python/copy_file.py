"""Copies a file, and times each read and write. Events go to GRIDLOG_TO, or to a gridlog on this host.

python copy_file.py FROM TO
"""

import sys
import uuid

import gridlog

BLOCK_BYTES = 256 * 1024


def copy(log: gridlog.Logger, source: str, target: str) -> None:
    transfer = log.child(guid=uuid.uuid4(), file=source)
    with open(source, "rb") as reader, open(target, "xb") as writer:
        read = transfer.activity("disk.read").timed(value=len)(reader.read)
        writes = transfer.activity("disk.write")
        while block := read(BLOCK_BYTES):
            with writes.start() as span:
                span.value = writer.write(block)
    transfer.info("file.copied")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: copy_file.py FROM TO")
    with gridlog.Logger(prog="copy") as logger:
        copy(logger, *sys.argv[1:])
