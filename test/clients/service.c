/* Does what test/clients/suite.ts asks, as service.py does. Its first word is its memory in bytes. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gridlog.h"

static gridlog *root;
static gridlog_activity *shared;
static long each;

static gridlog *transfer(const char *guid) {
  gridlog_field field = gridlog_text("guid", guid);
  return gridlog_child(root, &field, 1);
}

static void spans(gridlog_activity *activity, long count) {
  for (long i = 0; i < count; i++) {
    gridlog_span span = gridlog_start(activity);
    if (i % 10 == 9)
      gridlog_fail(&span, "no such file");
    else
      gridlog_end(&span, (double)i);
    gridlog_end(&span, 1e9);
  }
}

static void *work(void *given) {
  gridlog_end(given, GRIDLOG_NO_VALUE);
  spans(shared, each);
  for (int i = 0; i < 100; i++) {
    gridlog *child = transfer("short");
    spans(gridlog_activity_new(child, "own"), 2);
    gridlog_release(child);
  }
  return NULL;
}

static void threads(void) {
  pthread_t all[6];
  gridlog_span handed[6];
  for (int i = 0; i < 6; i++) {
    handed[i] = gridlog_start(gridlog_activity_new(root, "handed"));
    pthread_create(all + i, NULL, work, handed + i);
  }
  for (int i = 0; i < 6; i++) pthread_join(all[i], NULL);
}

static void *hang(void *given) { return gridlog_start(shared), given; }

static void odd(void) {
  static char text[100001];
  for (int i = 0; i < 100000; i += 2) memcpy(text + i, "\xc3\xa9", 2);
  gridlog_field fields[] = {gridlog_int("n", INT64_MIN), gridlog_real("x", 0.5), gridlog_text("long", text)};
  gridlog_event(root, GRIDLOG_WARN, "odd", fields, 3);
  gridlog_event(root, GRIDLOG_DEBUG, "quiet", NULL, 0);
  gridlog_event(NULL, GRIDLOG_INFO, "nowhere", NULL, 0);
  gridlog_field size = gridlog_int("bytes", 1000);
  gridlog *sized = gridlog_child(transfer("g"), &size, 1);
  gridlog_activity *rows = gridlog_activity_with(sized, "query", GRIDLOG_INFO, "rows", "rows");
  gridlog_span first = gridlog_start(rows), second = gridlog_start(rows), third = gridlog_start(rows),
               none = gridlog_start(NULL);
  gridlog_end(&first, 7);
  gridlog_end(&second, INFINITY);
  gridlog_abandon(&third);
  gridlog_end(&none, 1);
}

static void forked(void) {
  if (fork() > 0) {
    wait(NULL);
    return;
  }
  spans(shared, 5);
  gridlog_close(root);
  root = gridlog_open(&(gridlog_options){.prog = "service", .host = "h"});
  spans(gridlog_activity_new(root, "forked"), 5);
  _exit((int)gridlog_close(root));
}

int main(int count, char **words) {
  root = gridlog_open(&(gridlog_options){
      .prog = "service", .host = "h", .window = "200ms", .memory_bytes = (size_t)atol(words[count - 1])});
  shared = gridlog_activity_new(transfer("g"), "disk.read");
  for (char order[16]; scanf("%15s %ld", order, &each) == 2; puts("done"), fflush(stdout)) {
    if (!strcmp(order, "spans")) spans(shared, each);
    if (!strcmp(order, "open")) gridlog_start(shared);
    for (pthread_t thread; !strcmp(order, "hang") && each-- > 0; pthread_join(thread, NULL))
      pthread_create(&thread, NULL, hang, NULL);
    if (!strcmp(order, "leave") && chdir("/")) return 1;
    if (!strcmp(order, "threads")) threads();
    if (!strcmp(order, "odd")) odd();
    if (!strcmp(order, "fork")) forked();
    for (long i = 0; !strcmp(order, "events") && i < each; i++) {
      gridlog_field fields[] = {gridlog_int("n", i),
                                gridlog_text("pad", "pppppppppppppppppppppppppppppppppppppppppppppppppp")};
      gridlog_event(root, GRIDLOG_INFO, "note", fields, 2);
    }
  }
  printf("lost %llu\n", (unsigned long long)gridlog_close(root));
  return 0;
}
