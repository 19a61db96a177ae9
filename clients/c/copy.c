/* Copies a file, and times each read and write. Events go to GRIDLOG_TO, or to a gridlog on this host.
 *
 *   cc -O2 -pthread copy.c gridlog.c -o copy && ./copy FROM TO */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "gridlog.h"

static ssize_t finish(gridlog_span *span, ssize_t size) {
  if (size >= 0)
    gridlog_end(span, (double)size);
  else
    gridlog_fail(span, strerror(errno));
  return size;
}

static int copy(gridlog *transfer, int from, int to) {
  static char block[256 * 1024];
  gridlog_activity *reads = gridlog_activity_new(transfer, "disk.read");
  gridlog_activity *writes = gridlog_activity_new(transfer, "disk.write");
  for (;;) {
    gridlog_span span = gridlog_start(reads);
    ssize_t size = finish(&span, read(from, block, sizeof block));
    if (size <= 0) return (int)size;
    for (ssize_t done = 0, more; done < size; done += more) {
      span = gridlog_start(writes);
      if ((more = finish(&span, write(to, block + done, (size_t)(size - done)))) < 0) return -1;
    }
  }
}

int main(int count, char **words) {
  if (count != 3) return fputs("usage: copy FROM TO\n", stderr), 2;
  int from = open(words[1], O_RDONLY), to = from < 0 ? -1 : open(words[2], O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (to < 0) return perror(words[from < 0 ? 1 : 2]), 1;

  gridlog *log = gridlog_open(&(gridlog_options){.prog = "copy"});
  char guid[48];
  snprintf(guid, sizeof guid, "copy-%lld-%ld", (long long)time(NULL), (long)getpid());
  gridlog_field fields[] = {gridlog_text("guid", guid), gridlog_text("file", words[1])};
  gridlog *transfer = gridlog_child(log, fields, 2);
  int failed = copy(transfer, from, to) < 0 || close(to) < 0;
  if (failed)
    perror("copy");
  else
    gridlog_event(transfer, GRIDLOG_INFO, "file.copied", NULL, 0);
  gridlog_release(transfer);
  gridlog_close(log);
  return failed;
}
