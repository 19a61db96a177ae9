#!/usr/bin/env bash
# One real Kafka broker on loopback, for trying a cluster and for the tests. It needs Java 17 and Maven.
#   scripts/kafka.sh fetch | start | stop | kill
# KAFKA_DATA is its folder, and lines in extra.properties there override its settings. KAFKA_PORT is where it listens, and
# KAFKA_CONTROLLER_PORT where it talks to itself. Words after `start` go to the formatting of a new folder.
set -euo pipefail

version=4.1.1
cache=$(cd "$(dirname "$0")/.." && pwd)/node_modules/.cache/kafka-$version
data=${KAFKA_DATA:-$cache/data}
port=${KAFKA_PORT:-9092}
controller=${KAFKA_CONTROLLER_PORT:-$((port + 1))}
java=(java -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -cp "$cache/jars/*")

fail() {
  echo "kafka.sh: $1" >&2
  exit 1
}

fetch() {
  [ -d "$cache/jars" ] && return
  command -v mvn >/dev/null || fail 'it needs Maven; on Debian, install maven and default-jre-headless'
  mkdir -p "$cache"
  local work
  work=$(mktemp -d "$cache/fetching-XXXX")
  cat >"$work/pom.xml" <<POM
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>gridlog</groupId><artifactId>broker</artifactId><version>1</version><packaging>pom</packaging>
  <dependencies>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>$version</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>
POM
  mvn -q -B -f "$work/pom.xml" dependency:copy-dependencies -DoutputDirectory="$work/jars" >&2
  [ -d "$cache/jars" ] || mv "$work/jars" "$cache/jars"
  rm -r "$work"
}

# The id in the file may be another program's by now.
is_running() {
  [ -f "$data/pid" ] && [[ $(ps -ww -o args= -p "$(cat "$data/pid")") == *"$data/server.properties"* ]]
}

is_listening() {
  (: <"/dev/tcp/127.0.0.1/$port") 2>/dev/null
}

start() {
  is_running && fail "it runs already, from $data"
  is_listening && fail "port $port is in use; set KAFKA_PORT"
  fetch
  mkdir -p "$data"
  touch "$data/extra.properties"
  cat - "$data/extra.properties" >"$data/server.properties" <<PROPERTIES
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:$controller
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$controller
log.dirs=$data/logs
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=2000
broker.session.timeout.ms=3000
broker.heartbeat.interval.ms=500
PROPERTIES
  [ -d "$data/logs" ] ||
    "${java[@]}" kafka.tools.StorageTool format -t "g$(od -An -N16 -tx1 /dev/urandom | tr -d ' ' | cut -c-20)A" -c "$data/server.properties" "$@" >/dev/null
  nohup "${java[@]}" kafka.Kafka "$data/server.properties" >>"$data/kafka.log" 2>&1 </dev/null &
  echo $! >"$data/pid"
  for _ in $(seq 600); do
    sleep 0.2
    is_running || fail "it has not started: $(tail -n 20 "$data/kafka.log")"
    is_listening && echo "Kafka is at 127.0.0.1:$port, with its data in $data" && return
  done
  fail "it has not started in two minutes; see $data/kafka.log"
}

stop() {
  is_running && kill "-$1" "$(cat "$data/pid")"
  while is_running; do sleep 0.1; done
  rm -f "$data/pid"
}

case ${1:-} in
fetch) fetch ;;
start) start "${@:2}" ;;
stop) stop TERM ;;
kill) stop KILL ;;
*) fail 'say fetch, start, stop or kill' ;;
esac
