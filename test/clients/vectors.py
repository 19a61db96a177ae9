"""Prints the frame for each vector of test/fixtures/vectors.json, and then each sketch."""

import json
import sys

from gridlog._site import END, FAILED, START, Site
from gridlog._summary import Summary
from gridlog._wire import EVENTS, INT64, LEVELS, FrameWriter, Scope, Shape, seal

TYPES = ["int32", "int64", "float32", "float64", "string"]


def values(fields):
    return {name: int(value) if TYPES.index(kind) == INT64 else value for name, kind, value in fields}


def scope_of(chain):
    return Scope(values(chain[-1]), scope_of(chain[:-1])) if chain else None


def writer_for(vector):
    stream, sequence = bytes.fromhex(vector["stream"]), vector["sequence"]
    return FrameWriter(vector["host"], lambda payload, _: print(seal(payload, EVENTS, stream, sequence).hex()))


with open(sys.argv[1], encoding="utf-8") as file:
    vectors = json.load(file)

for vector in vectors["frames"]:
    writer = writer_for(vector)
    for event in vector["events"]:
        scope, fields = scope_of(event["scopes"]), values(event["fields"])
        if number := fields.get("span.id"):
            name, step = event["name"].rsplit(".", 1)
            step = START if step == "start" else FAILED if "error" in fields else END
            site = Site(scope, (name, 2, "bytes", None))
            site.write_span(writer, step, event["time"], number, fields.get("bytes"), fields.get("error"), None)
        else:
            declared = [(name, TYPES.index(kind)) for name, kind, _ in event["fields"]]
            shape = Shape(event["name"], LEVELS.index(event["level"]), values(event["constants"]), declared)
            writer.write(shape, scope, event["time"], list(fields.values()))
    writer.flush()

vector, summary = vectors["summary"], Summary()
writer = writer_for(vector)
summary.add([(start, end, value) for start, end, value, _ in vector["spans"]], vector["began"])
summary.errors = sum(failed for *_, failed in vector["spans"])
site = Site(Scope({}), (vector["activity"], 2, vector["value"], vector["unit"]))
site.write_summary(writer, summary, vector["window"], vector["time"], 0)
writer.flush()

for sketch in vectors["sketches"]:
    summary = Summary()
    summary.add([(0, micros, None) for micros in sketch["micros"]], 0)
    print(summary.sketch_text())
