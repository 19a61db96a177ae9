/* gridlog's logger for C11 and C++, on POSIX. Compile gridlog.c with your service, and link with -pthread.
 *
 * Any thread may make any call. Starting and ending spans, and logging events, never allocate, wait or fail, and a
 * null logger or activity is one that is off. */
#ifndef GRIDLOG_H
#define GRIDLOG_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GRIDLOG_NO_VALUE ((double)NAN)

typedef struct gridlog gridlog;
typedef struct gridlog_activity gridlog_activity;

typedef enum { GRIDLOG_TRACE, GRIDLOG_DEBUG, GRIDLOG_INFO, GRIDLOG_WARN, GRIDLOG_ERROR, GRIDLOG_FATAL } gridlog_level;
typedef enum { GRIDLOG_INT32, GRIDLOG_INT64, GRIDLOG_FLOAT32, GRIDLOG_FLOAT64, GRIDLOG_STRING } gridlog_type;

/* Zero all of it, then set what you need. A wrong option is reported, and its default is used. */
typedef struct {
  const char *to;      /* tcp://host:port or a file; GRIDLOG_TO, or tcp://127.0.0.1:14380 */
  const char *mode;    /* off, summary or full; GRIDLOG_MODE, or summary */
  const char *level;   /* what is below it is off; info */
  const char *window;  /* of a summary; 1s */
  const char *trigger; /* a file whose settings outrank these; GRIDLOG_TRIGGER */
  const char *token;   /* GRIDLOG_TOKEN */
  const char *prog;
  const char *host;                                     /* this host's name */
  size_t memory_bytes;                                  /* the most that events may take while they wait; 32 MiB */
  void (*on_error)(const char *message, void *context); /* on any thread; a line on standard error */
  void *context;
} gridlog_options;

typedef struct {
  const char *name;
  gridlog_type type;
  int64_t integer;
  double real;
  const char *text;
} gridlog_field;

static inline gridlog_field gridlog_int(const char *name, int64_t value) {
  gridlog_field field = {name, GRIDLOG_INT64, value, 0, NULL};
  return field;
}

static inline gridlog_field gridlog_real(const char *name, double value) {
  gridlog_field field = {name, GRIDLOG_FLOAT64, 0, value, NULL};
  return field;
}

static inline gridlog_field gridlog_text(const char *name, const char *value) {
  gridlog_field field = {name, GRIDLOG_STRING, 0, 0, value};
  return field;
}

/* Its members are the logger's own. Any thread may end it, once; ending the same variable again does nothing. */
typedef struct {
  gridlog_activity *activity;
  int64_t start;
  int64_t place;
} gridlog_span;

/* Starts a thread, which does all the I/O. The options may be null. Returns null if there is no memory or thread. */
gridlog *gridlog_open(const gridlog_options *options);

/* A logger that adds these fields to all that it logs. Make one for each transfer, with its guid. */
gridlog *gridlog_child(gridlog *log, const gridlog_field *fields, size_t count);

/* A kind of work to time, whose value is bytes. It lasts as long as its logger. */
gridlog_activity *gridlog_activity_new(gridlog *log, const char *name);

/* The same with a level, and the name and unit of its value; either may be null. */
gridlog_activity *gridlog_activity_with(gridlog *log, const char *name, gridlog_level level, const char *value,
                                        const char *unit);

gridlog_span gridlog_start(gridlog_activity *activity);
void gridlog_end(gridlog_span *span, double value);
void gridlog_fail(gridlog_span *span, const char *error);

/* For work that was cancelled. It counts as unfinished, and is not timed. */
void gridlog_abandon(gridlog_span *span);

void gridlog_event(gridlog *log, gridlog_level level, const char *name, const gridlog_field *fields, size_t count);

/* Gives up a child and its activities, whose open spans count as unfinished. Use none of them afterwards. */
void gridlog_release(gridlog *child);

/* Delivers what is left, giving up after 5 s without progress, and frees the logger with all its children. No thread
 * may use any of them from then on. Returns how many events were lost since it was opened. From `on_error` it only
 * begins to close, and frees nothing. */
uint64_t gridlog_close(gridlog *log);

#ifdef __cplusplus
}
#endif
#endif
