/* The service's threads add summarized spans to tallies, and put all else in a ring. One courier thread takes both,
 * writes the frames of docs/format.md, and delivers them. Times are microseconds, and monotonic until they are written.
 *
 * A service thread never waits: where a lane is taken it tries the next, and where the ring is full it counts a loss.
 */
#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif
#include "gridlog.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define COUNT(list) (sizeof(list) / sizeof *(list))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define LOAD(place) atomic_load_explicit(&(place), memory_order_acquire)
#define STORE(place, value) atomic_store_explicit(&(place), value, memory_order_release)
#define SECOND INT64_C(1000000)

enum { LANES = 32, TALLIES = 64, BUCKETS = 3072, SLOTS = 8192, MAX_RULES = 64, MAX_TYPES = 256, MAX_FIELDS = 256 };
enum { HEADER = 40, FRAME = 128 * 1024, MAX_SCOPE = 30 * 1024, MAX_TEXT = 48000, MAX_NAME = 100, MAX_ERROR = 1000 };
enum { OFF, SUMMARY, FULL, UNSET = -1 };
enum { EVENTS_FRAME = 0, ACK_FRAME = 1, HELLO_FRAME = 2, TOKEN_FRAME = 7, REFUSAL_FRAME = 8 };
static const uint8_t MARK[] = {0xf7, 0x47, 0x4c, 0x47};
static const char *const MODES[] = {"off", "summary", "full", "sampled"};
static const char *const LEVELS[] = {"trace", "debug", "info", "warn", "error", "fatal"};

/* Sums of distances from the first figure, since plain squares lose the spread of large values. */
typedef struct {
  int64_t count;
  double sum, min, max, origin, offsets, squares;
} moments;

typedef struct {
  gridlog_activity *owner;
  moments duration, value;
  int64_t errors, unfinished, ratio_count, ratio_duration, first_start, last_end, busy, open, open_since;
  double ratio_sum, ratio_value;
  uint32_t sketch[BUCKETS];
} tally;

typedef struct {
  atomic_bool is_taken;
  tally tallies[TALLIES];
} lane;

/* An open span of a summary, where the courier can see it. It is free while `start` is 0. */
typedef struct {
  _Atomic int64_t start;
  _Atomic(gridlog_activity *) activity;
} slot;

typedef enum { PADDING, EVENT, START, END, FAILED, ABANDONED } record_kind;

/* In the ring. After it comes an event's shape and values, or a failure's text. */
typedef struct {
  _Atomic uint32_t size; /* 0 until it is complete */
  record_kind kind;
  uint32_t shape_size, rest_size;
  void *owner;
  int64_t start, time, id; /* a span with no id belongs in a summary */
  double value;
} record;

typedef struct {
  char pattern[256];
  int mode, level;
} rule;

typedef struct {
  rule rules[1 + MAX_RULES]; /* the first is for all names */
  size_t rule_count;
  int64_t window;
  char to[1024];
} settings;

typedef struct parcel {
  struct parcel *next;
  uint64_t sequence, events;
  size_t size;
  uint8_t bytes[];
} parcel;

typedef struct {
  const gridlog *scope;
  size_t shape, shape_at, shape_size;
} declared_type;

typedef struct {
  /* The service's threads use these. */
  lane lanes[LANES];
  slot slots[SLOTS];
  uint8_t *ring;
  size_t ring_size;
  _Atomic uint64_t head, tail, dropped;
  _Atomic int64_t next_id, window_began;
  atomic_int lowest_level, released;
  atomic_uint next_slot;
  atomic_bool is_closing;

  pthread_mutex_t mutex; /* for these three and each logger's lists; it is never held over I/O */
  gridlog *loggers;
  unsigned activity_count;
  settings now;

  /* The rest is the courier's. */
  pthread_t thread;
  pid_t pid;
  gridlog_options options;
  settings own;
  char host[256], prog[256], trigger[1024], token[1024];
  uint32_t crc_table[256], trigger_sum;
  gridlog *root;
  gridlog_activity *tallied;
  int64_t offset, stepped_at, window_end;

  uint8_t frame[FRAME], stream[16], *at;
  uint64_t sequence, events, lost, untold;
  int64_t base;
  declared_type types[MAX_TYPES];
  size_t type_count, shape_count, scope_count;

  parcel *first, *unsent;
  size_t backlog, sent;
  int socket, failures;
  bool is_connected, has_complained;
  int64_t retry_at, progress_at;
  uint8_t answer[4096];
  size_t answer_size;
  char hello[HEADER + (4 + MAX_RULES) * 600]; /* a name of 255 bytes may double in JSON */
  size_t hello_size, hello_sent;
  uint64_t hello_lost;
  bool is_hello_due;
} core;

struct gridlog {
  core *core;
  gridlog *parent, *next;
  gridlog_activity *activities;
  _Atomic uint64_t released_at; /* one past the ring's head when it was released */
  bool is_spent, has_size;
  size_t children, size, size_with_parents, index;
  uint64_t declared_in; /* one past the frame's sequence */
  uint8_t constants[];
};

struct gridlog_activity {
  core *core;
  atomic_int mode;
  unsigned index;
  gridlog *log;
  gridlog_activity *next, *next_tallied;
  tally *total;
  gridlog_level level;
  char name[256], value[MAX_NAME + 1], unit[MAX_NAME + 1];
};

static int64_t clock_of(clockid_t id) {
  struct timespec time;
  clock_gettime(id, &time);
  return (int64_t)time.tv_sec * SECOND + (uint32_t)time.tv_nsec / 1000;
}

static int64_t now(void) { return clock_of(CLOCK_MONOTONIC); }

#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
static void complain(core *c, const char *format, ...) {
  char message[1400];
  va_list values;
  va_start(values, format);
  vsnprintf(message, sizeof message, format, values);
  va_end(values);
  for (char *at = message; *at; at++)
    if (iscntrl((unsigned char)*at)) *at = '?';
  if (c->options.on_error)
    c->options.on_error(message, c->options.context);
  else
    fprintf(stderr, "gridlog: %s\n", message);
}

/* Bytes. With `out` null, each of these only counts. */

typedef struct {
  uint8_t *out;
  size_t size;
} pen;

static inline void put_bytes(pen *p, const void *bytes, size_t size) {
  if (p->out && size) memcpy(p->out + p->size, bytes, size);
  p->size += size;
}

static inline void put(pen *p, uint64_t n, size_t size) {
  const uint8_t bytes[] = {(uint8_t)n,         (uint8_t)(n >> 8),  (uint8_t)(n >> 16), (uint8_t)(n >> 24),
                           (uint8_t)(n >> 32), (uint8_t)(n >> 40), (uint8_t)(n >> 48), (uint8_t)(n >> 56)};
  put_bytes(p, bytes, size);
}

static uint64_t get(const uint8_t *bytes, size_t size) {
  uint64_t number = 0;
  while (size--) number = number << 8 | bytes[size];
  return number;
}

/* It is not cut inside a character. */
static size_t length_within(const char *text, size_t most) {
  size_t size = text ? strnlen(text, most) : 0;
  while (size > 0 && ((uint8_t)text[size] & 0xc0) == 0x80) size--;
  return size;
}

static void put_text(pen *p, const char *text, size_t most) {
  size_t size = length_within(text, most);
  put(p, size, 2);
  put_bytes(p, text, size);
}

static void put_value(pen *p, const gridlog_field *field, size_t most) {
  union {
    double wide;
    float narrow;
    uint64_t wide_bits;
    uint32_t narrow_bits;
  } real;
  if (field->type == GRIDLOG_STRING)
    put_text(p, field->text, most);
  else if (field->type == GRIDLOG_FLOAT32)
    real.narrow = (float)field->real, put(p, real.narrow_bits, 4);
  else if (field->type == GRIDLOG_FLOAT64)
    real.wide = field->real, put(p, real.wide_bits, 8);
  else if (field->type == GRIDLOG_INT32)
    put(p, (uint64_t)field->integer, 4);
  else
    put(p, (uint64_t)field->integer, 8);
}

static size_t share_of(size_t room, const gridlog_field *fields, size_t count) {
  size_t texts = 0;
  for (size_t i = 0; i < count; i++) texts += fields[i].type == GRIDLOG_STRING;
  return room / MAX(texts, 1);
}

/* With no `room` for their text, only their names and types. */
static void put_fields(pen *p, const gridlog_field *fields, size_t count, size_t room) {
  size_t most = share_of(room, fields, count);
  put(p, count, 2);
  for (size_t i = 0; i < count; i++) {
    put_text(p, fields[i].name, MAX_NAME);
    put(p, fields[i].type <= GRIDLOG_STRING ? fields[i].type : GRIDLOG_INT64, 1);
    if (room) put_value(p, fields + i, most);
  }
}

typedef struct {
  const char *name;
  gridlog_level level;
  const gridlog_field *constants, *fields;
  size_t constant_count, field_count;
} event;

/* Its shape, whose size it returns, and then its values. */
static size_t put_event(pen *p, const event *e) {
  put_text(p, e->name, 300);
  put(p, e->level, 1);
  put_fields(p, e->constants, e->constant_count, MAX_SCOPE);
  put_fields(p, e->fields, e->field_count, 0);
  size_t shape_size = p->size, most = share_of(MAX_TEXT, e->fields, e->field_count);
  for (size_t i = 0; i < e->field_count; i++) put_value(p, e->fields + i, most);
  return shape_size;
}

/* Frames */

static uint32_t crc_of(core *c, const uint8_t *bytes, size_t size) {
  uint32_t crc = UINT32_MAX;
  while (size--) crc = c->crc_table[(crc ^ *bytes++) & 0xff] ^ crc >> 8;
  return ~crc;
}

static void seal(core *c, uint8_t *frame, size_t size, int kind, uint64_t sequence) {
  pen p = {frame, 8};
  put(&p, 1 | (uint64_t)kind << 8, 4);
  put(&p, size - HEADER, 4);
  put_bytes(&p, c->stream, 16);
  put(&p, sequence, 8);
  p.size = 0;
  put_bytes(&p, MARK, 4);
  put(&p, crc_of(c, frame + 8, size - 8), 4);
}

static void lose(core *c, uint64_t events) {
  if (events > 0 && c->untold == 0) complain(c, "events are being dropped, since too many are waiting");
  c->lost += events;
  c->untold += events;
}

static bool has_room(core *c, size_t size) { return c->backlog + size <= c->options.memory_bytes - c->ring_size; }

/* A frame that is dropped keeps its number, so that the collector sees the gap. */
static void flush(core *c) {
  if (c->events == 0) return;
  size_t size = (size_t)(c->at - c->frame);
  parcel *p = has_room(c, size) ? malloc(sizeof *p + size) : NULL, **end = c->unsent ? &c->unsent : &c->first;
  if (p) {
    *p = (parcel){NULL, c->sequence, c->events, size};
    memcpy(p->bytes, c->frame, size);
    seal(c, p->bytes, size, EVENTS_FRAME, c->sequence);
    if (!c->first) c->progress_at = now();
    while (*end) end = &(*end)->next;
    *end = p;
    if (!c->unsent) c->unsent = p;
    c->backlog += size;
  } else
    lose(c, c->events);
  c->sequence++;
  c->events = c->type_count = c->shape_count = c->scope_count = 0;
}

static void declare_scope(core *c, pen *p, gridlog *log) {
  if (log->declared_in == c->sequence + 1) return;
  if (log->parent) declare_scope(c, p, log->parent);
  put(p, 2, 2);
  put(p, log->parent ? log->parent->index : 0xffff, 2);
  put_bytes(p, log->constants, log->size);
  log->declared_in = c->sequence + 1;
  log->index = c->scope_count++;
}

/* `bytes` are as put_event made them, and `time` is the wall clock's. */
static void append(core *c, gridlog *log, int64_t time, const uint8_t *bytes, size_t shape_size, size_t size) {
  if (c->events > 0 &&
      (c->type_count == MAX_TYPES || (size_t)(c->at - c->frame) + size + log->size_with_parents + 26 > FRAME))
    flush(c);
  pen p = {c->frame, c->events > 0 ? (size_t)(c->at - c->frame) : HEADER};
  if (c->events == 0) put_text(&p, c->host, 255);
  if (c->events == 0 || llabs(time - c->base) > INT32_MAX) {
    put(&p, 0, 2);
    put(&p, (uint64_t)(c->base = time), 8);
  }

  declared_type *end = c->types + c->type_count, *type = end, *alike = NULL;
  for (declared_type *one = end; one != c->types && type == end;) {
    one--;
    if ((alike && one->scope != log) || one->shape_size != shape_size ||
        memcmp(c->frame + one->shape_at, bytes, shape_size))
      continue;
    alike = one;
    if (one->scope == log) type = one;
  }
  if (type == end) {
    *type = alike ? *alike : (declared_type){log, c->shape_count++, p.size + 4, shape_size};
    type->scope = log;
    c->type_count++;
    if (!alike) {
      put(&p, 1 | shape_size << 16, 4);
      put_bytes(&p, bytes, shape_size);
    }
    declare_scope(c, &p, log);
    put(&p, 3 | type->shape << 16, 4);
    put(&p, log->index, 2);
  }
  put(&p, 16 + (size_t)(type - c->types), 2);
  put(&p, (uint64_t)(time - c->base), 4);
  put_bytes(&p, bytes + shape_size, size - shape_size);
  c->at = c->frame + p.size;
  c->events++;
}

static void write_event(core *c, gridlog *log, int64_t time, const event *e) {
  uint8_t bytes[MAX_TEXT + 4096];
  pen p = {bytes, 0};
  size_t shape_size = put_event(&p, e);
  append(c, log, time, bytes, shape_size, p.size);
}

static size_t name_value(const gridlog_activity *a, gridlog_field *constants) {
  size_t count = 0;
  bool is_usual = !strcmp(a->value, "bytes");
  if (!is_usual) constants[count++] = gridlog_text("gl.value", a->value);
  if (*a->unit && !(is_usual && !strcmp(a->unit, "B"))) constants[count++] = gridlog_text("gl.unit", a->unit);
  return count;
}

static void write_span(core *c, const record *r) {
  gridlog_activity *a = r->owner;
  gridlog_field constants[3], fields[3] = {gridlog_int("span.id", r->id)};
  char name[272];
  event e = {strcat(strcpy(name, a->name), r->kind == START ? ".start" : ".end"), a->level, constants, fields, 0, 1};
  if (!isnan(r->value)) {
    e.constant_count = name_value(a, constants);
    fields[e.field_count++] = gridlog_real(a->value, r->value);
  } else if (r->kind != START && a->log->has_size) {
    /* The size that its logger carries is not what it moved. */
    constants[e.constant_count++] = gridlog_text("gl.value", "gl.none");
  }
  if (r->kind == FAILED) fields[e.field_count++] = gridlog_text("error", (const char *)(r + 1));
  if (r->kind == ABANDONED)
    constants[e.constant_count++] = gridlog_int("gl.abandoned", 1);
  else if (r->kind != START) {
    constants[e.constant_count++] = gridlog_int("status", r->kind == FAILED ? -1 : 0);
    /* The wall clock was set while it was open. */
    if (r->start < c->stepped_at)
      fields[e.field_count++] = gridlog_real("gl.duration", (double)(r->time - r->start) / 1e6);
  }
  write_event(c, a->log, r->time + c->offset, &e);
}

/* Summaries */

static inline size_t bucket_of(double micros) {
  size_t shift = 0;
  uint64_t rest = (uint64_t)(int64_t)micros;
  while (rest >= 2048) rest >>= 4, shift += 4;
  while (rest >= 128) rest >>= 1, shift++;
  return MIN(64 * shift + rest, BUCKETS - 1);
}

static inline void add_figure(moments *m, double figure) {
  if (m->count++ == 0) m->min = m->max = m->origin = figure;
  double offset = figure - m->origin;
  m->sum += figure;
  m->offsets += offset;
  m->squares += offset * offset;
  m->min = MIN(m->min, figure);
  m->max = MAX(m->max, figure);
}

static void merge_figures(moments *m, const moments *other) {
  if (other->count == 0) return;
  if (m->count == 0) m->min = m->max = m->origin = other->origin;
  double shift = other->origin - m->origin, count = (double)other->count;
  m->squares += other->squares + shift * (2 * other->offsets + count * shift);
  m->offsets += other->offsets + count * shift;
  m->count += other->count;
  m->sum += other->sum;
  m->min = MIN(m->min, other->min);
  m->max = MAX(m->max, other->max);
}

static double spread_of(const moments *m) {
  return m->count > 0 ? MAX(0, m->squares - m->offsets * m->offsets / (double)m->count) : 0;
}

static inline void add_span(tally *t, int64_t start, int64_t end, double value, bool has_failed, int64_t window_began) {
  double duration = (double)(end - start);
  if (t->duration.count == 0 || start < t->first_start) t->first_start = start;
  t->last_end = MAX(t->last_end, end);
  add_figure(&t->duration, duration);
  t->sketch[bucket_of(duration)]++;
  t->busy += MAX(0, end - MAX(start, window_began));
  t->errors += has_failed;
  if (isnan(value)) return;
  add_figure(&t->value, value);
  if (end == start) return;
  t->ratio_count++;
  t->ratio_sum += value * 1e6 / duration;
  t->ratio_value += value;
  t->ratio_duration += end - start;
}

static tally *total_of(core *c, gridlog_activity *a) {
  if (!a->total && (a->total = calloc(1, sizeof(tally)))) {
    a->next_tallied = c->tallied;
    c->tallied = a;
  }
  return a->total;
}

/* Empties it too. */
static void merge_tally(core *c, tally *t) {
  tally *sum = total_of(c, t->owner);
  if (!sum) return;
  if (sum->duration.count == 0 || t->first_start < sum->first_start) sum->first_start = t->first_start;
  sum->last_end = MAX(sum->last_end, t->last_end);
  for (size_t i = bucket_of(t->duration.min), last = bucket_of(t->duration.max); i <= last; t->sketch[i++] = 0)
    sum->sketch[i] += t->sketch[i];
  merge_figures(&sum->duration, &t->duration);
  merge_figures(&sum->value, &t->value);
  sum->errors += t->errors;
  sum->busy += t->busy;
  sum->ratio_count += t->ratio_count;
  sum->ratio_sum += t->ratio_sum;
  sum->ratio_value += t->ratio_value;
  sum->ratio_duration += t->ratio_duration;
  memset(t, 0, offsetof(tally, sketch));
}

static const char *sketch_text(const tally *t, char text[static 12 * BUCKETS]) {
  char *at = text;
  at[0] = at[1] = '\0';
  for (size_t i = bucket_of(t->duration.min), last = bucket_of(t->duration.max); i <= last; i++) {
    if (t->sketch[i] == 0) continue;
    if (i > 0 && t->sketch[i - 1] > 0)
      at += sprintf(at, ",%lu", (unsigned long)t->sketch[i]);
    else
      at += sprintf(at, ",%zu:%lu", i, (unsigned long)t->sketch[i]);
  }
  return text + 1;
}

static void write_summary(core *c, gridlog_activity *a, int64_t stamp) {
  const tally *t = a->total;
  const moments *d = &t->duration, *v = &t->value;
  char name[272], sketch[12 * BUCKETS];
  gridlog_field constants[3] = {gridlog_real("gl.window", (double)c->now.window / 1e6)};
  if (c->now.window % SECOND == 0) constants[0] = gridlog_int("gl.window", c->now.window / SECOND);
  const gridlog_field fields[] = {
      gridlog_int("count", d->count),
      gridlog_int("errors", t->errors),
      {"unfinished", GRIDLOG_INT32, t->unfinished, 0, NULL},
      gridlog_real("duration.min", d->min / 1e6),
      gridlog_real("duration.max", d->max / 1e6),
      gridlog_real("duration.sum", d->sum / 1e6),
      gridlog_real("duration.squares", spread_of(d) / 1e12),
      gridlog_text("duration.sketch", sketch_text(t, sketch)),
      gridlog_int("value.count", v->count),
      gridlog_real("value.min", v->min),
      gridlog_real("value.max", v->max),
      gridlog_real("value.sum", v->sum),
      gridlog_real("value.squares", spread_of(v)),
      gridlog_int("ratio.count", t->ratio_count),
      gridlog_real("ratio.sum", t->ratio_sum),
      gridlog_real("ratio.value", t->ratio_value),
      gridlog_real("ratio.duration", (double)t->ratio_duration / 1e6),
      gridlog_int("first.start", d->count > 0 ? t->first_start + c->offset : 0),
      gridlog_int("last.end", d->count > 0 ? t->last_end + c->offset : 0),
      gridlog_real("busy", (double)t->busy / 1e6),
      {"open", GRIDLOG_INT32, t->open, 0, NULL},
      gridlog_real("open.seconds", t->open > 0 ? (double)MAX(0, stamp - c->offset - t->open_since) / 1e6 : 0),
  };
  event e = {strcat(strcpy(name, a->name), ".summary"), a->level,     constants, fields,
             1 + name_value(a, constants + 1),          COUNT(fields)};
  write_event(c, a->log, stamp, &e);
}

/* Settings */

typedef struct {
  int mode, level;
} detail;

static detail detail_for(const settings *s, const char *name, size_t size) {
  int mode = UNSET, least = UNSET;
  size_t mode_rank = 0, level_rank = 0;
  for (const rule *r = s->rules; r < s->rules + s->rule_count; r++) {
    size_t length = strlen(r->pattern), is_prefix = r->pattern[length - 1] == '*';
    if ((is_prefix ? size < length - 1 : size != length) || memcmp(r->pattern, name, length - is_prefix)) continue;
    size_t rank = is_prefix ? length : SIZE_MAX;
    if (r->mode != UNSET && rank >= mode_rank) mode = r->mode, mode_rank = rank;
    if (r->level != UNSET && rank >= level_rank) least = r->level, level_rank = rank;
  }
  return (detail){mode, least};
}

static int mode_for(const settings *s, const char *name, size_t size, int level) {
  detail d = detail_for(s, name, size);
  return level < d.level ? OFF : d.mode;
}

static int index_in(const char *const *names, int count, const char *name) {
  while (count-- > 0 && strcasecmp(names[count], name)) continue;
  return count;
}

/* Both are empty for a file. False if it is neither that nor tcp://host:port. */
static bool parse_address(const char *to, char host[static 256], char port[static 6]) {
  int end = 0;
  *host = *port = '\0';
  if (sscanf(to, "tcp://[%255[^]]]:%5[0-9]%n", host, port, &end) != 2)
    sscanf(to, "tcp://%255[^:/,]:%5[0-9]%n", host, port, &end);
  if (end > 0) return to[end] == '\0' && atoi(port) <= 65535;
  sscanf(to, "%*[^:/]:%*[0-9]%n", &end);
  return *to && strcmp(to, "-") && !strstr(to, "://") && !(end > 0 && to[end] == '\0');
}

/* The service may change its folder later. */
static bool anchor(char path[static 1024], const char *given) {
  char folder[1024] = "";
  bool is_relative = *given && *given != '/' && !strstr(given, "://") && getcwd(folder, sizeof folder);
  return snprintf(path, 1024, "%s%s%s", is_relative ? folder : "", is_relative ? "/" : "", given) < 1024;
}

/* Returns what the value should have been, or null. */
static const char *set(settings *s, rule *r, const char *key, const char *value) {
  static const char *const units[] = {"ms", "s", "m", "min", "h", "d"};
  static const double micros[] = {1e3, 1e6, 6e7, 6e7, 36e8, 864e8};
  char host[256], port[6], to[1024];
  int found;
  if (!strcasecmp(key, "sample")) return NULL;
  if (!strcasecmp(key, "mode")) {
    if ((found = index_in(MODES, 4, value)) < 0) return "off, summary or full";
    r->mode = found > FULL ? SUMMARY : found;
  } else if (!strcasecmp(key, "level")) {
    if ((found = index_in(LEVELS, 6, value)) < 0) return "trace, debug, info, warn, error or fatal";
    r->level = found;
  } else if (!strcasecmp(key, "window") && r == s->rules) {
    /* By hand, since strtod goes by the locale. */
    double length = 0, scale = 0;
    for (; isdigit((unsigned char)*value) || (*value == '.' && scale == 0); value++)
      if (*value == '.')
        scale = 1;
      else
        length = 10 * length + (*value - '0'), scale *= 10;
    length *= (found = index_in(units, 6, value + (*value == ' '))) < 0 ? 0 : micros[found] / MAX(scale, 1);
    if (!(length >= 1e5 && length <= 864e8)) return "a length from 100ms to 1d";
    s->window = (int64_t)(length / 1000 + 0.5) * 1000;
  } else if (!strcasecmp(key, "to") && r == s->rules) {
    if (!parse_address(value, host, port) || !anchor(to, value))
      return "tcp://host:port or a file; for TLS or several collectors, send to a local gridlog agent";
    strcpy(s->to, to);
  } else
    return r == s->rules ? "left out; the settings are mode, level, window and to"
                         : "left out; here they are mode and level";
  return NULL;
}

/* Takes the next word of a trigger file, without its quotes. */
static bool take_word(const char **at, char word[static 1024], const char *stops) {
  char quote[2] = {**at == '"' || **at == '\'' ? *(*at)++ : '\0', '\0'};
  size_t size = strcspn(*at, *quote ? quote : stops);
  if (size >= 1024 || (*quote ? (*at)[size] != *quote : size == 0)) return false;
  memcpy(word, *at, size);
  word[size] = '\0';
  *at += size + (*quote != '\0');
  return true;
}

static rule *add_rule(settings *s, const char *pattern) {
  const char *star = strchr(pattern, '*');
  if (s->rule_count == COUNT(s->rules) || !*pattern || strlen(pattern) > 255 || (star && star[1])) return NULL;
  rule *r = s->rules + s->rule_count++;
  strcpy(r->pattern, pattern);
  r->mode = r->level = UNSET;
  return r;
}

/* Pairs of name and value, in sections that `[pattern]` begins or, in JSON, `"pattern": {`. */
static bool parse_trigger(core *c, const char *text, settings *s) {
  bool is_json = text[strspn(text, " \t\r\n")] == '{';
  char key[1024], value[1024];
  const char *at = text, *expected = NULL;
  int depth = 0;
  for (rule *r = s->rules; r && !expected;) {
    at += strspn(at, is_json ? " \t\r\n," : " \t\r\n");
    if (!*at && depth == 0) return true;
    if (*at == '#' || *at == ';') {
      at += strcspn(at, "\r\n");
    } else if (is_json && (*at == '{' || *at == '}')) {
      depth += *at == '{' ? 1 : -1;
      if (*at++ == '}') r = s->rules;
    } else if (*at == '[') {
      at += 1 + strspn(at + 1, " \t");
      r = take_word(&at, key, " \t\r\n]") && *(at += strspn(at, " \t")) == ']' ? (at++, add_rule(s, key)) : NULL;
    } else {
      if (!take_word(&at, key, " \t\r\n=:")) break;
      at += strspn(at, " \t");
      if (*at != '=' && *at != ':') break;
      at += 1 + strspn(at + 1, is_json ? " \t\r\n" : " \t");
      if (is_json && *at == '{') {
        if (strcmp(key, "activities")) r = add_rule(s, key);
        continue;
      }
      /* Of JSON it takes numbers, and text with no escapes. */
      if (is_json && *at != '"' && !isdigit((unsigned char)*at)) break;
      if (!take_word(&at, value, is_json ? " \t\r\n,}" : " \t\r\n") || (is_json && strchr(value, '\\'))) break;
      expected = set(s, r, key, value);
    }
  }
  int line = 1;
  for (; text < at; text++) line += *text == '\n';
  if (expected)
    complain(c, "%s:%d: %.60s is \"%.60s\", and must be %s; the last good settings stay", c->trigger, line, key, value,
             expected);
  else
    complain(c, "%s:%d: this is not a setting such as mode=full; the last good settings stay", c->trigger, line);
  return false;
}

/* False if there is nothing new to follow. */
static bool read_trigger(core *c, settings *s) {
  char text[16384];
  int file = *c->trigger ? open(c->trigger, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
  ssize_t size = file < 0 ? (*c->trigger && errno != ENOENT ? -1 : 0) : read(file, text, sizeof text);
  int error = size < 0 ? errno : (size_t)size == sizeof text ? EFBIG : 0;
  if (file >= 0) close(file);
  uint32_t sum = error ? (uint32_t)error : crc_of(c, (uint8_t *)text, (size_t)size);
  if (sum == c->trigger_sum) return false;
  c->trigger_sum = sum;
  if (error) return complain(c, "%s: %s; the last good settings stay", c->trigger, strerror(error)), false;
  /* Without its mark and its zeros, UTF-16 is ASCII. */
  size_t kept = 0;
  for (ssize_t i = 0; i < size; i++)
    if (text[i] && (kept > 0 || (uint8_t)text[i] < 0x80)) text[kept++] = text[i];
  text[kept] = '\0';
  *s = c->own;
  return parse_trigger(c, text, s);
}

static void follow(core *c, const settings *s) {
  int lowest = GRIDLOG_FATAL + 1;
  for (const rule *r = s->rules; r < s->rules + s->rule_count; r++)
    while (lowest > 0 && mode_for(s, r->pattern, strlen(r->pattern), lowest - 1) != OFF) lowest--;
  STORE(c->lowest_level, lowest);
  pthread_mutex_lock(&c->mutex);
  c->now = *s;
  for (gridlog *log = c->loggers; log; log = log->next)
    for (gridlog_activity *a = log->activities; a; a = a->next)
      STORE(a->mode, mode_for(s, a->name, strlen(a->name), a->level));
  pthread_mutex_unlock(&c->mutex);
  c->window_end = ((now() + c->offset) / s->window + 1) * s->window;
}

/* Delivery. A frame is kept until it is written or acknowledged, and sent again on each new connection. */

static void hang_up(core *c) {
  if (c->socket >= 0) close(c->socket);
  c->socket = -1;
  c->is_connected = false;
  c->unsent = c->first;
  c->sent = c->answer_size = c->hello_size = c->hello_sent = 0;
}

static void fail(core *c, const char *cause) {
  /* The first try may have been at the wrong one of a name's addresses. */
  if (c->failures++ > 0 && !c->has_complained) {
    complain(c, "cannot deliver to %s: %s; will keep trying", c->now.to, cause);
    c->has_complained = true;
  }
  c->retry_at = now() + MIN(SECOND / 20 << MIN(c->failures, 6), 2 * SECOND) * (256 + c->stream[c->failures % 16]) / 512;
  if (c->socket >= 0) hang_up(c);
}

static void delivered(core *c, uint64_t sequence) {
  parcel **place = &c->first;
  while (*place != c->unsent && (*place)->sequence != sequence) place = &(*place)->next;
  parcel *p = *place;
  if (p == c->unsent) return;
  *place = p->next;
  c->backlog -= p->size;
  free(p);
  c->progress_at = now();
  c->failures = c->has_complained = 0;
}

/* Returns the error that stopped it, if any. */
static int send_unsent(core *c, int to) {
  for (ssize_t size; c->hello_sent < c->hello_size; c->hello_sent += (size_t)size)
    if ((size = send(to, c->hello + c->hello_sent, c->hello_size - c->hello_sent, MSG_NOSIGNAL)) < 0)
      return errno == EAGAIN || errno == EINTR ? 0 : errno;
  for (parcel *p; (p = c->unsent);) {
    const uint8_t *rest = p->bytes + c->sent;
    ssize_t size =
        to == c->socket ? send(to, rest, p->size - c->sent, MSG_NOSIGNAL) : write(to, rest, p->size - c->sent);
    if (size < 0) return errno == EAGAIN || errno == EINTR ? 0 : errno;
    if ((c->sent += (size_t)size) < p->size) continue;
    c->unsent = p->next;
    c->sent = 0;
    if (to != c->socket) delivered(c, p->sequence);
  }
  return 0;
}

static void dial(core *c, const char *host, const char *port) {
  struct addrinfo hints = {.ai_socktype = SOCK_STREAM}, *all, *one;
  int error = getaddrinfo(host, port, &hints, &all);
  if (error) {
    fail(c, gai_strerror(error));
    return;
  }
  one = all;
  for (int i = c->failures % 60; i > 0; i--) one = one->ai_next ? one->ai_next : all;
  c->socket = socket(one->ai_family, SOCK_STREAM, 0);
  c->retry_at = now();
  if (c->socket < 0 || fcntl(c->socket, F_SETFD, FD_CLOEXEC) || fcntl(c->socket, F_SETFL, O_NONBLOCK) ||
      (connect(c->socket, one->ai_addr, one->ai_addrlen) && errno != EINPROGRESS))
    fail(c, strerror(errno));
  freeaddrinfo(all);
}

/* Each of these returns the end of what it wrote. */
static char *json_text(char *at, const char *before, const char *text) {
  at += sprintf(at, "%s\"", before);
  for (; *text; text++) {
    if (*text == '"' || *text == '\\') *at++ = '\\';
    *at++ = (uint8_t)*text < ' ' ? '?' : *text;
  }
  return at + sprintf(at, "\"");
}

static char *json_detail(char *at, detail d) {
  return at + sprintf(at, ":{\"mode\":\"%s\",\"level\":\"%s\",\"sample\":1", MODES[d.mode], LEVELS[d.level]);
}

static void write_hello(core *c) {
  const settings *s = &c->now;
  char *at = json_text(json_text(c->hello + HEADER, "{\"host\":", c->host), ",\"prog\":", c->prog);
  at += sprintf(at, ",\"pid\":%ld,\"switchable\":false,\"lost\":%llu,\"settings\"", (long)c->pid,
                (unsigned long long)(c->hello_lost = c->lost));
  at = json_detail(at, detail_for(s, "*", 1));
  at += sprintf(at, ",\"window\":%llde-6,\"activations\":[],\"activities\":{", (long long)s->window);
  for (size_t i = 1; i < s->rule_count; i++) {
    const char *pattern = s->rules[i].pattern;
    at = json_detail(json_text(at, i > 1 ? "," : "", pattern), detail_for(s, pattern, strlen(pattern)));
    *at++ = '}';
  }
  c->hello_size = (size_t)(at + sprintf(at, "}}}") - c->hello);
  c->hello_sent = c->is_hello_due = 0;
  seal(c, (uint8_t *)c->hello, c->hello_size, HELLO_FRAME, 0);
}

static void greet(core *c) {
  char frame[HEADER + 16 + 2 * sizeof c->token];
  c->is_connected = c->is_hello_due = true;
  if (!*c->token) return;
  char *at = json_text(frame + HEADER, "{\"token\":", c->token);
  size_t size = (size_t)(at + sprintf(at, "}") - frame);
  seal(c, (uint8_t *)frame, size, TOKEN_FRAME, 0);
  if (send(c->socket, frame, size, MSG_NOSIGNAL) != (ssize_t)size) fail(c, strerror(errno));
}

/* Returns why the connection is over, or null. */
static const char *take_answers(core *c) {
  for (uint8_t *a = c->answer;;) {
    ssize_t got = recv(c->socket, a + c->answer_size, sizeof c->answer - 1 - c->answer_size, 0);
    if (got <= 0)
      return got == 0 ? "it closed the connection" : errno == EAGAIN || errno == EINTR ? NULL : strerror(errno);
    for (c->answer_size += (size_t)got; c->answer_size >= HEADER;) {
      uint64_t size = HEADER + get(a + 12, 4);
      if (memcmp(a, MARK, 4) || size >= sizeof c->answer) return "what answers there is not a gridlog collector";
      if (c->answer_size < size) break;
      if (a[9] == REFUSAL_FRAME) return a[size] = '\0', (const char *)a + HEADER;
      if (a[9] == ACK_FRAME && !memcmp(a + 16, c->stream, 16)) delivered(c, get(a + 32, 8));
      memmove(a, a + size, c->answer_size -= size);
    }
  }
}

/* Does what can be done, and waits up to `ms` for more. */
static void deliver(core *c, int ms) {
  char host[256], port[6];
  if (c->socket < 0 && now() >= c->retry_at && parse_address(c->now.to, host, port)) {
    if (*port)
      dial(c, host, port);
    else if (c->first) {
      /* Opened anew each time, so that it can be rotated. */
      int file = open(c->now.to, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0666);
      int error = file < 0 ? errno : send_unsent(c, file);
      if (file >= 0) close(file);
      if (error) fail(c, strerror(error));
    }
  }
  /* Only between frames. */
  if (c->is_connected && c->is_hello_due && c->sent == 0 && c->hello_sent == c->hello_size) write_hello(c);
  bool has_more = c->unsent || c->hello_sent < c->hello_size || !c->is_connected;
  struct pollfd ready = {c->socket, (short)(POLLIN | (has_more ? POLLOUT : 0)), 0};
  poll(&ready, 1, ms);
  if (c->socket < 0) return;
  const char *cause = ready.revents ? take_answers(c) : NULL;
  int error = 0;
  if (cause)
    fail(c, cause);
  else if (ready.revents && !c->is_connected)
    greet(c);
  else if (ready.revents && (error = send_unsent(c, c->socket)))
    fail(c, strerror(error));
  else if (c->is_connected ? c->first && now() - MAX(c->progress_at, c->retry_at) > 30 * SECOND
                           : now() - c->retry_at > 3 * SECOND)
    fail(c, "no answer");
}

/* The courier */

static void take_record(core *c, const record *r) {
  const uint8_t *bytes = (const uint8_t *)(r + 1);
  tally *t;
  if (r->kind == EVENT) {
    size_t size = get(bytes, 2);
    if (mode_for(&c->now, (const char *)bytes + 2, size, bytes[2 + size]) != OFF)
      append(c, r->owner, r->time + c->offset, bytes, r->shape_size, r->rest_size);
  } else if (r->id > 0)
    write_span(c, r);
  else if (!(t = total_of(c, r->owner)))
    lose(c, 1);
  else if (r->kind == ABANDONED)
    t->unfinished++;
  else
    add_span(t, r->start, r->time, r->value, r->kind == FAILED, LOAD(c->window_began));
}

/* Returns how many bytes it took. */
static uint64_t drain(core *c) {
  uint64_t began = LOAD(c->tail), tail = began;
  for (uint64_t head = LOAD(c->head); tail < head;) {
    record *r = (record *)(void *)(c->ring + (tail & (c->ring_size - 1)));
    uint32_t size = LOAD(r->size);
    if (size == 0) break;
    if (r->kind != PADDING) take_record(c, r);
    memset(r, 0, size);
    STORE(c->tail, tail += size);
  }
  lose(c, atomic_exchange(&c->dropped, 0));
  return tail - began;
}

/* Unlinks the loggers that nothing refers to any more. */
static gridlog *take_spent(core *c, bool is_last) {
  gridlog *spent = NULL;
  pthread_mutex_lock(&c->mutex);
  /* A child comes before its parent. */
  for (gridlog **place = &c->loggers, *log; (log = *place);) {
    uint64_t released_at = LOAD(log->released_at);
    log->is_spent = is_last || (released_at > 0 && released_at - 1 <= LOAD(c->tail) && log->children == 0);
    if (!log->is_spent)
      place = &log->next;
    else {
      *place = log->next;
      log->next = spent;
      spent = log;
      if (log->parent) log->parent->children--;
    }
  }
  pthread_mutex_unlock(&c->mutex);
  return spent;
}

static void free_loggers(gridlog *log) {
  for (gridlog *next; log; log = next) {
    next = log->next;
    for (gridlog_activity *a; (a = log->activities); free(a)) log->activities = a->next;
    free(log);
  }
}

/* Writes the summaries so far. They are deltas, so it may be done at any time. Returns the loggers to free. */
static gridlog *close_window(core *c, bool is_last) {
  STORE(c->released, 0);
  gridlog *spent = take_spent(c, is_last);
  int64_t time = now(), began = LOAD(c->window_began);
  for (lane *l = c->lanes; l < c->lanes + LANES; l++) {
    while (atomic_exchange(&l->is_taken, true)) sched_yield();
    for (tally *t = l->tallies; t < l->tallies + TALLIES; t++)
      if (t->owner) merge_tally(c, t);
    STORE(l->is_taken, false);
  }
  STORE(c->window_began, time);
  for (slot *s = c->slots; s < c->slots + SLOTS; s++) {
    gridlog_activity *a = LOAD(s->activity);
    int64_t start = LOAD(s->start);
    tally *t = a && start > 0 && start <= time ? total_of(c, a) : NULL;
    if (a && a->log->is_spent) {
      if (t) t->unfinished++;
      STORE(s->activity, NULL);
      STORE(s->start, 0);
    } else if (t) {
      t->open_since = t->open++ > 0 ? MIN(t->open_since, start) : start;
      t->busy += time - MAX(start, began);
    }
  }
  for (gridlog_activity *a; (a = c->tallied); a->total = NULL) {
    write_summary(c, a, MIN(time + c->offset, c->window_end - 1));
    c->tallied = a->next_tallied;
    free(a->total);
  }
  flush(c);
  c->window_end = ((time + c->offset) / c->now.window + 1) * c->now.window;
  return spent;
}

/* In a frame of its own, once there is room for it. */
static void tell_of_loss(core *c) {
  flush(c);
  if (c->untold == 0 || !has_room(c, FRAME)) return;
  gridlog_field count = gridlog_int("events", (int64_t)c->untold);
  write_event(c, c->root, now() + c->offset, &(event){"gridlog.lost", GRIDLOG_WARN, NULL, &count, 0, 1});
  c->untold = 0;
  flush(c);
}

static void look_around(core *c) {
  settings next;
  if (read_trigger(c, &next)) {
    free_loggers(close_window(c, false));
    if (strcmp(next.to, c->now.to)) {
      /* What was logged for a file belongs in that file. */
      deliver(c, 0);
      hang_up(c);
      c->retry_at = c->failures = c->has_complained = 0;
    }
    follow(c, &next);
    c->is_hello_due = true;
  }
  c->is_hello_due |= c->lost != c->hello_lost;
  int64_t before = now(), offset = clock_of(CLOCK_REALTIME) - before;
  if (llabs(offset - c->offset) > SECOND / 20 && now() - before < 1000) {
    free_loggers(close_window(c, false));
    c->offset = offset;
    c->stepped_at = before;
    c->window_end = ((before + offset) / c->now.window + 1) * c->now.window;
  }
  tell_of_loss(c);
}

static _Thread_local bool is_courier;

static void *courier(void *given) {
  core *c = given;
  is_courier = true;
  for (int64_t look_at = now() + SECOND; !LOAD(c->is_closing);) {
    bool is_busy = drain(c) > FRAME / 4;
    if (now() + c->offset >= c->window_end || LOAD(c->released) > 256) free_loggers(close_window(c, false));
    if (now() >= look_at) look_around(c), look_at = now() + SECOND;
    int64_t left = (c->window_end - c->offset - now() + 999) / 1000;
    deliver(c, is_busy ? 0 : (int)MAX(0, MIN(left, 10)));
  }
  drain(c);
  gridlog *all = close_window(c, true);
  c->retry_at = MIN(c->retry_at, c->progress_at = now());
  for (; tell_of_loss(c), c->first && now() - c->progress_at < 5 * SECOND;)
    deliver(c, c->socket < 0 && c->failures == 0 ? 0 : 10);
  hang_up(c);
  uint64_t left = 0;
  for (parcel *p; (p = c->first); free(p)) c->first = p->next, left += p->events;
  if (left > 0) complain(c, "%llu events could not be delivered to %s", (unsigned long long)left, c->now.to);
  c->lost += left;
  free_loggers(all);
  return NULL;
}

/* The service's side */

/* The lane and the slot that this thread had last. They need not be its own. */
static _Thread_local unsigned own_lane, own_slot;

/* Starts and events leave a quarter of the ring free, so that the spans which have started can end. */
static record *reserve(core *c, record_kind kind, size_t rest_size, uint32_t *size) {
  size_t room = kind <= START ? c->ring_size / 4 * 3 : c->ring_size, padding;
  *size = (uint32_t)((sizeof(record) + rest_size + 7) & ~(size_t)7);
  uint64_t head, tail;
  do {
    tail = LOAD(c->tail);
    head = LOAD(c->head);
    padding = c->ring_size - (head & (c->ring_size - 1));
    if (padding >= *size) padding = 0;
    if (head + padding + *size - tail > room) return atomic_fetch_add(&c->dropped, kind == START ? 2 : 1), NULL;
  } while (!atomic_compare_exchange_weak(&c->head, &head, head + padding + *size));
  if (padding > 0) STORE(((record *)(void *)(c->ring + (head & (c->ring_size - 1))))->size, (uint32_t)padding);
  record *r = (record *)(void *)(c->ring + ((head + padding) & (c->ring_size - 1)));
  r->kind = kind;
  r->rest_size = (uint32_t)rest_size;
  return r;
}

static bool push_span(gridlog_span span, record_kind kind, int64_t time, double value, const char *error) {
  uint32_t size;
  size_t length = length_within(error, MAX_ERROR);
  record *r = reserve(span.activity->core, kind, kind == FAILED ? length + 1 : 0, &size);
  if (!r) return false;
  r->owner = span.activity;
  r->start = span.start;
  r->time = time;
  r->id = MAX(0, span.place - SLOTS);
  r->value = value;
  if (length > 0) memcpy(r + 1, error, length);
  STORE(r->size, size);
  return true;
}

/* A span's place is its slot, SLOTS if it found none, or SLOTS plus its id if it is written in full. */
gridlog_span gridlog_start(gridlog_activity *a) {
  int mode = a ? LOAD(a->mode) : OFF;
  if (mode == OFF) return (gridlog_span){NULL, 0, 0};
  gridlog_span span = {a, now(), SLOTS};
  if (mode == FULL) {
    span.place += atomic_fetch_add(&a->core->next_id, 1);
    if (!push_span(span, START, span.start, GRIDLOG_NO_VALUE, NULL)) span.activity = NULL;
    return span;
  }
  /* Threads share one cursor, so that none tries the slots that another has just filled. Its step is past a cache line.
   */
  for (int tries = 0; tries < 64; tries++, own_slot = atomic_fetch_add(&a->core->next_slot, 5) % SLOTS) {
    slot *s = a->core->slots + own_slot;
    int64_t none = 0;
    if (!atomic_compare_exchange_strong_explicit(&s->start, &none, span.start, memory_order_acquire,
                                                 memory_order_relaxed))
      continue;
    STORE(s->activity, a);
    span.place = own_slot;
    break;
  }
  return span;
}

static inline void finish(gridlog_span *span, record_kind kind, double value, const char *error) {
  gridlog_activity *a = span ? span->activity : NULL;
  if (!a) return;
  core *c = a->core;
  int64_t time = now();
  bool is_tallied = false;
  if (!(fabs(value) <= 1e100)) value = GRIDLOG_NO_VALUE;
  if (span->place < SLOTS) {
    STORE(c->slots[span->place].activity, NULL);
    STORE(c->slots[span->place].start, 0);
  }
  for (int tries = 0; tries < LANES && span->place <= SLOTS && kind != ABANDONED;
       tries++, own_lane = (own_lane + 1) % LANES) {
    lane *l = c->lanes + own_lane;
    if (atomic_exchange_explicit(&l->is_taken, true, memory_order_acquire)) continue;
    tally *t = l->tallies + a->index;
    /* Where another activity has the tally, or its counts could overflow, the courier adds the span up. */
    if ((is_tallied = (!t->owner || t->owner == a) && t->duration.count < INT32_MAX)) {
      t->owner = a;
      add_span(t, span->start, time, value, kind == FAILED, LOAD(c->window_began));
    }
    STORE(l->is_taken, false);
    break;
  }
  if (!is_tallied) push_span(*span, kind, time, value, error);
  span->activity = NULL;
}

void gridlog_end(gridlog_span *span, double value) { finish(span, END, value, NULL); }
void gridlog_fail(gridlog_span *span, const char *error) { finish(span, FAILED, GRIDLOG_NO_VALUE, error); }
void gridlog_abandon(gridlog_span *span) { finish(span, ABANDONED, GRIDLOG_NO_VALUE, NULL); }

void gridlog_event(gridlog *log, gridlog_level level, const char *name, const gridlog_field *fields, size_t count) {
  if (!log || !name || !*name || (int)level < LOAD(log->core->lowest_level) || level > GRIDLOG_FATAL) return;
  event e = {name, level, NULL, fields, 0, fields ? MIN(count, MAX_FIELDS) : 0};
  pen p = {NULL, 0};
  uint32_t size, shape_size = (uint32_t)put_event(&p, &e);
  record *r = reserve(log->core, EVENT, p.size, &size);
  if (!r) return;
  r->owner = log;
  r->time = now();
  r->shape_size = shape_size;
  put_event(&(pen){(uint8_t *)(r + 1), 0}, &e);
  STORE(r->size, size);
}

static gridlog *add_logger(core *c, gridlog *parent, const gridlog_field *fields, size_t count) {
  pen p = {NULL, 0};
  size_t above = parent ? parent->size_with_parents : 0;
  put_fields(&p, fields, count, MAX_SCOPE / 4);
  if (above + 4 + p.size > MAX_SCOPE)
    return complain(c, "a child's fields take over 30 KiB with its parents'; it is off"), NULL;
  gridlog *log = calloc(1, sizeof *log + p.size);
  if (!log) return NULL;
  log->core = c;
  log->parent = parent;
  log->has_size = parent && parent->has_size;
  for (size_t i = 0; i < count; i++) log->has_size |= fields[i].name && !strcmp(fields[i].name, "bytes");
  log->size_with_parents = above + 4 + (log->size = p.size);
  put_fields(&(pen){log->constants, 0}, fields, count, MAX_SCOPE / 4);
  pthread_mutex_lock(&c->mutex);
  if (parent) parent->children++;
  log->next = c->loggers;
  c->loggers = log;
  pthread_mutex_unlock(&c->mutex);
  return log;
}

/* After a fork there is no courier, and the mutex may be held for good. */
static bool is_live(const gridlog *log) { return log && log->core->pid == getpid(); }

gridlog *gridlog_child(gridlog *log, const gridlog_field *fields, size_t count) {
  return is_live(log) ? add_logger(log->core, log, fields, fields ? MIN(count, 50) : 0) : NULL;
}

static void copy_text(char *to, size_t size, const char *text) {
  size_t length = length_within(text, size - 1);
  if (length > 0) memcpy(to, text, length);
  to[length] = '\0';
}

gridlog_activity *gridlog_activity_with(gridlog *log, const char *name, gridlog_level level, const char *value,
                                        const char *unit) {
  gridlog_activity *a = is_live(log) && name && *name ? calloc(1, sizeof *a) : NULL;
  if (!a) return NULL;
  core *c = a->core = log->core;
  a->log = log;
  a->level = MIN(level, GRIDLOG_FATAL);
  copy_text(a->name, sizeof a->name, name);
  copy_text(a->value, sizeof a->value, value && *value ? value : "bytes");
  copy_text(a->unit, sizeof a->unit, unit);
  pthread_mutex_lock(&c->mutex);
  STORE(a->mode, mode_for(&c->now, a->name, strlen(a->name), a->level));
  a->index = c->activity_count++ % TALLIES;
  a->next = log->activities;
  log->activities = a;
  pthread_mutex_unlock(&c->mutex);
  return a;
}

gridlog_activity *gridlog_activity_new(gridlog *log, const char *name) {
  return gridlog_activity_with(log, name, GRIDLOG_INFO, NULL, NULL);
}

void gridlog_release(gridlog *child) {
  if (!child || !child->parent) return;
  atomic_fetch_add(&child->core->released, 1);
  STORE(child->released_at, LOAD(child->core->head) + 1);
}

static void take_options(core *c, const gridlog_options *o) {
  const char *given[][3] = {{"to", getenv("GRIDLOG_TO"), "GRIDLOG_TO"},
                            {"mode", getenv("GRIDLOG_MODE"), "GRIDLOG_MODE"},
                            {"to", o->to, "to"},
                            {"mode", o->mode, "mode"},
                            {"level", o->level, "level"},
                            {"window", o->window, "window"}};
  c->options = *o;
  c->own = (settings){{{"*", SUMMARY, GRIDLOG_INFO}}, 1, SECOND, "tcp://127.0.0.1:14380"};
  const char *expected[COUNT(given)];
  for (size_t i = 0; i < COUNT(given); i++)
    expected[i] = given[i][1] && *given[i][1] ? set(&c->own, c->own.rules, given[i][0], given[i][1]) : NULL;
  for (size_t i = 0; i < COUNT(given); i++)
    if (expected[i] && !strcmp(given[i][0], "to"))
      complain(c, "%s is \"%.60s\", and must be %s; it is ignored, and %s is used", given[i][2], given[i][1],
               expected[i], c->own.to);
    else if (expected[i])
      complain(c, "%s is \"%.60s\", and must be %s; it is ignored", given[i][2], given[i][1], expected[i]);
  const char *trigger = o->trigger ? o->trigger : getenv("GRIDLOG_TRIGGER");
  if (trigger && !anchor(c->trigger, trigger)) *c->trigger = '\0', complain(c, "the trigger file's path is too long");
  copy_text(c->token, sizeof c->token, o->token ? o->token : getenv("GRIDLOG_TOKEN"));
  copy_text(c->prog, sizeof c->prog, o->prog);
  if (o->host)
    copy_text(c->host, sizeof c->host, o->host);
  else
    gethostname(c->host, sizeof c->host - 1);
  c->options.memory_bytes = o->memory_bytes ? MAX(MIN(o->memory_bytes, (size_t)1 << 30), 8 * FRAME) : (size_t)32 << 20;
  for (c->ring_size = FRAME; c->ring_size * 4 <= c->options.memory_bytes;) c->ring_size *= 2;
}

static core *new_core(const gridlog_options *options) {
  core *c = calloc(1, sizeof *c);
  if (!c) return NULL;
  take_options(c, options);
  for (uint32_t i = 0, crc; i < 256; c->crc_table[i++] = crc) {
    crc = i;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  c->pid = getpid();
  c->socket = -1;
  c->offset = clock_of(CLOCK_REALTIME) - now();
  int random = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
  if (random < 0 || read(random, c->stream, 16) != 16) {
    put(&(pen){c->stream, 0}, (uint64_t)clock_of(CLOCK_REALTIME), 8);
    put(&(pen){c->stream, 8}, (uint64_t)c->pid << 40 ^ (uintptr_t)c, 8);
  }
  if (random >= 0) close(random);
  /* So that two processes on one host do not take each other's starts. */
  STORE(c->next_id, (int64_t)get(c->stream, 6) + 1);
  c->ring = calloc(1, c->ring_size);
  if (c->ring && pthread_mutex_init(&c->mutex, NULL) == 0) return c;
  free(c->ring);
  free(c);
  return NULL;
}

static void free_core(core *c) {
  pthread_mutex_destroy(&c->mutex);
  free(c->ring);
  free(c);
}

gridlog *gridlog_open(const gridlog_options *options) {
  core *c = new_core(options ? options : &(gridlog_options){0});
  if (!c) return NULL;
  settings first;
  follow(c, read_trigger(c, &first) ? &first : &c->own);
  gridlog_field prog = gridlog_text("prog", c->options.prog);
  gridlog *root = c->root = add_logger(c, NULL, &prog, prog.text != NULL);
  /* The service's signals are for its own threads. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  bool has_started = root && pthread_create(&c->thread, NULL, courier, c) == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (has_started) return root;
  free(root);
  free_core(c);
  return NULL;
}

uint64_t gridlog_close(gridlog *log) {
  if (!is_live(log)) return 0;
  core *c = log->core;
  STORE(c->is_closing, true);
  if (is_courier) return c->lost;
  pthread_join(c->thread, NULL);
  uint64_t lost = c->lost;
  free_core(c);
  return lost;
}
