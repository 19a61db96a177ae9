/* Prints the CPU time of all threads for each pair, in nanoseconds.   usage: pairs clocks|off|summary|full FILE COUNT
 */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "gridlog.h"

static double cpu_time(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
}

int main(int count, char **words) {
  if (count != 4) return 2;
  long pairs = atol(words[3]);
  int is_bare = !strcmp(words[1], "clocks");
  gridlog *log = is_bare ? NULL : gridlog_open(&(gridlog_options){.to = words[2], .mode = words[1]});
  gridlog_field guid = gridlog_text("guid", "0d4c1f0e");
  gridlog *transfer = gridlog_child(log, &guid, 1);
  gridlog_activity *stages[] = {gridlog_activity_new(transfer, "disk.read"),
                                gridlog_activity_new(transfer, "network.write")};

  double began = cpu_time();
  for (long i = 0; is_bare && i < pairs; i++) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    clock_gettime(CLOCK_MONOTONIC, &end);
  }
  for (long i = 0; !is_bare && i < pairs; i++) {
    gridlog_span span = gridlog_start(stages[i & 1]);
    gridlog_end(&span, (double)(4096 + (i & 63)));
  }
  /* A pair that was dropped would be cheap. */
  if (gridlog_close(log) > 0) return 1;
  printf("%f\n", (cpu_time() - began) / (double)pairs);
  return 0;
}
