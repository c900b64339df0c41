# One station on Mosquitto, Redis and PostgreSQL. First: infra/new-env HOST > .env. See docs/deploy.md.

x-lifesigns: &lifesigns
  build: { context: ., dockerfile: infra/Dockerfile }
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/var/lib/lifesigns"]
  logging: &logging
    driver: local
    options: { max-size: 10m }

# A certificate covers its container's host name.
x-hostname: &hostname ${STATION_HOST:?run infra/new-env HOST > .env}

x-environment: &environment
  LIFESIGNS_DATA: /var/lib/lifesigns
  LIFESIGNS_HOST: 0.0.0.0
  LIFESIGNS_PUBLIC_HOST: *hostname
  LIFESIGNS_TLS: "true"
  LIFESIGNS_BROKER: mqtt://station:${BROKER_PASSWORD:?run infra/new-env HOST > .env}@broker:1884

x-redis: &redis redis://:${REDIS_PASSWORD:?run infra/new-env HOST > .env}@redis:6379

x-check: &check { interval: 10s, timeout: 15s, retries: 3, start_period: 30s }

services:
  broker:
    <<: *lifesigns
    command: [lifesigns, mosquitto, --mqtt-port, "1883", --http-port, "8600", --settings, /opt/lifesigns/infra/mosquitto]
    environment: *environment
    ports: ["1883:1883"]
    healthcheck: { <<: *check, test: [CMD, python, /opt/lifesigns/infra/healthcheck.py, broker] }

  redis:
    image: redis:7.0-bookworm
    user: redis
    restart: unless-stopped
    logging: *logging
    # The settings come on standard input, since every user of the host can read a command line.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        bind 0.0.0.0
        port 6379
        requirepass $$REDISCLI_AUTH
        save 5 1
        stop-writes-on-bgsave-error no
        loglevel warning
        END
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run infra/new-env HOST > .env}
    volumes: ["checkpoints:/data"]
    healthcheck: { <<: *check, test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"] }

  database:
    image: postgres:15-bookworm
    restart: unless-stopped
    logging: *logging
    shm_size: 256m
    environment:
      POSTGRES_USER: lifesigns
      POSTGRES_DB: lifesigns
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?run infra/new-env HOST > .env}
    volumes: ["archive:/var/lib/postgresql/data"]
    healthcheck: { <<: *check, test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, lifesigns] }

  # The assessor and dispatch wait for nothing: alarms must not depend on the database.
  assessor:
    <<: *lifesigns
    command: [lifesigns, assessor]
    environment: { <<: *environment, LIFESIGNS_REDIS: *redis }
    healthcheck: { <<: *check, test: [CMD, python, /opt/lifesigns/infra/healthcheck.py, assessor] }

  dispatch:
    <<: *lifesigns
    hostname: *hostname
    command: [lifesigns, dispatch, --http-port, "8600", --archive-url, "https://archive:8601"]
    environment: { <<: *environment, LIFESIGNS_REDIS: *redis }
    ports: ["8600:8600"]
    healthcheck: { <<: *check, test: [CMD, python, /opt/lifesigns/infra/healthcheck.py, dispatch] }

  archive:
    <<: *lifesigns
    hostname: *hostname
    command: [lifesigns, archive, --archive-port, "8601"]
    environment:
      <<: *environment
      LIFESIGNS_DATABASE: postgresql://lifesigns:${DATABASE_PASSWORD:?run infra/new-env HOST > .env}@database:5432/lifesigns
    ports: ["8601:8601"]
    depends_on:
      database: { condition: service_healthy }
    healthcheck: { <<: *check, test: [CMD, python, /opt/lifesigns/infra/healthcheck.py, archive] }

volumes:
  data:
  archive:
  checkpoints:
