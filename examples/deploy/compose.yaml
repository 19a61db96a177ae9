# A cluster on one machine, with one broker, for trying it out. docs/cluster.md says how to start it.
name: gridlog

x-node: &node
  build: { context: ../.., dockerfile: examples/deploy/Dockerfile }
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    GRIDLOG_DB: postgres://gridlog@postgres/gridlog
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose one}
    GRIDLOG_WRITE_TOKEN: ${GRIDLOG_WRITE_TOKEN:?choose one}
    GRIDLOG_ADMIN_TOKEN: ${GRIDLOG_ADMIN_TOKEN:?choose one}
  configs: [{ source: gridlog, target: /data/gridlog.yaml }]
  depends_on: [kafka, postgres]

x-collector: &collector
  <<: *node
  command: [serve, --kafka, 'kafka:9092', --role, collector, --listen, '0.0.0.0:14380']

services:
  collector-1: { <<: *collector, ports: ['127.0.0.1:14380:14380'] }
  collector-2: { <<: *collector, ports: ['127.0.0.1:14390:14380'] }
  worker:
    <<: *node
    command: [serve, --kafka, 'kafka:9092', --role, worker]
    deploy: { replicas: 2 }
  web:
    <<: *node
    command: [serve, --kafka, 'kafka:9092', --role, web, --http, '0.0.0.0:14381']
    ports: ['127.0.0.1:14381:14381']

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ['kafka:/var/lib/kafka/data']

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: gridlog
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose one}
    volumes: ['postgres:/var/lib/postgresql/data']

  dashboards:
    build: { context: ../.., dockerfile: examples/deploy/Dockerfile }
    command: [grafana, --out, /data, --source, postgres, --seen-at, /gridlog]
    healthcheck: { disable: true }
    volumes: ['dashboards:/data']
  grafana:
    image: grafana/grafana:12.2.0
    restart: unless-stopped
    depends_on: { dashboards: { condition: service_completed_successfully } }
    environment:
      GF_PATHS_PROVISIONING: /gridlog/provisioning
      GF_SECURITY_ADMIN_PASSWORD: ${GRIDLOG_ADMIN_TOKEN:?choose one}
      GRIDLOG_POSTGRES_ADDRESS: postgres:5432
      GRIDLOG_POSTGRES_DATABASE: gridlog
      GRIDLOG_POSTGRES_USER: gridlog
      GRIDLOG_POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose one}
      GRIDLOG_POSTGRES_SSLMODE: disable
    volumes: ['dashboards:/gridlog:ro']
    ports: ['127.0.0.1:3000:3000']

configs:
  gridlog:
    content: |
      alerts: { url: 'http://127.0.0.1:14381/' }

volumes: { kafka: {}, postgres: {}, dashboards: {} }
