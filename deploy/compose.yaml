# The distributed set-up on one host. Run make-secrets.sh first; docs/deploy.md has the steps.
name: ballast

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  mem_limit: 2g
  stop_grace_period: 30s

x-ballast: &ballast
  <<: *confined
  build: {context: .., dockerfile: deploy/Dockerfile}
  # Large uploads wait here, so it is on disk and not in memory.
  volumes: [/tmp]
  healthcheck:
    test: [CMD, wget, -q, --no-check-certificate, -O, /dev/null, "https://127.0.0.1:8080/readyz"]
    interval: 5s
    start_period: 3m
  # wget leaves a child process behind, which this reaps.
  init: true

x-service: &service
  <<: *ballast
  deploy: {replicas: 2}
  env_file: [ballast.env, secrets/service.env]
  secrets:
    - {source: ca, target: /run/tls/ca.pem}
    - {source: service-cert, target: /run/tls/cert.pem}
    - {source: service-key, target: /run/tls/key.pem}
  networks: [default, storage]
  depends_on:
    postgres: {condition: service_healthy}

x-nats: &nats
  <<: *confined
  image: nats:2.15-alpine
  command: [--config, /etc/nats/nats.conf]
  env_file: [secrets/nats.env]
  configs: [{source: nats, target: /etc/nats/nats.conf}]
  secrets:
    - {source: ca, target: /run/tls/ca.pem}
    - {source: nats-cert, target: /run/tls/cert.pem}
    - {source: nats-key, target: /run/tls/key.pem}
  healthcheck:
    test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz?js-server-only=true"]
    interval: 5s
    start_period: 1m

services:
  gateway:
    <<: *ballast
    command: [serve, --only, gateway]
    env_file: [ballast.env]
    secrets:
      - {source: ca, target: /run/tls/ca.pem}
      - {source: gateway-cert, target: /run/tls/cert.pem}
      - {source: gateway-key, target: /run/tls/key.pem}
    ports: ["127.0.0.1:8443:8080", "127.0.0.1:9090:9090"]

  ingestion:
    <<: *service
    command: [serve, --only, ingestion]
    env_file: [ballast.env, secrets/service.env, secrets/ingestion.env]
  development:
    <<: *service
    command: [serve, --only, development]
  projection:
    <<: *service
    command: [serve, --only, projection]
  allocation:
    <<: *service
    command: [serve, --only, allocation]
  reporting:
    <<: *service
    command: [serve, --only, reporting]

  nats-0:
    <<: *nats
    environment: {NATS_NAME: nats-0}
    networks: {storage: {aliases: [nats-0.nats]}}
    volumes: ["nats-0:/data"]
  nats-1:
    <<: *nats
    environment: {NATS_NAME: nats-1}
    networks: {storage: {aliases: [nats-1.nats]}}
    volumes: ["nats-1:/data"]
  nats-2:
    <<: *nats
    environment: {NATS_NAME: nats-2}
    networks: {storage: {aliases: [nats-2.nats]}}
    volumes: ["nats-2:/data"]

  postgres:
    <<: *confined
    image: postgres:15
    user: postgres
    # PostgreSQL refuses a key that others can read, so it gets a copy of its own.
    entrypoint: [sh, -c, 'install -m 600 /run/tls/key.pem /tmp/key.pem && exec docker-entrypoint.sh postgres "$$@"', sh]
    command: [-c, ssl=on, -c, ssl_cert_file=/run/tls/cert.pem, -c, ssl_key_file=/tmp/key.pem, -c, max_connections=200]
    environment: {POSTGRES_USER: ballast, POSTGRES_DB: ballast}
    env_file: [secrets/postgres.env]
    secrets:
      - {source: postgres-cert, target: /run/tls/cert.pem}
      - {source: postgres-key, target: /run/tls/key.pem}
    networks: [storage]
    volumes: ["postgres:/var/lib/postgresql/data"]
    tmpfs: ["/tmp:mode=1777", "/var/run/postgresql:mode=1777"]
    shm_size: 256m
    healthcheck:
      # Over TCP, which the temporary server of the first start does not offer.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, ballast]
      interval: 5s
      start_period: 1m

networks:
  storage: {internal: true}

volumes: {postgres: {}, nats-0: {}, nats-1: {}, nats-2: {}}

configs:
  nats: {file: nats.conf}

secrets:
  ca: {file: secrets/ca.pem}
  gateway-cert: {file: secrets/gateway.pem}
  gateway-key: {file: secrets/gateway.key}
  service-cert: {file: secrets/service.pem}
  service-key: {file: secrets/service.key}
  nats-cert: {file: secrets/nats.pem}
  nats-key: {file: secrets/nats.key}
  postgres-cert: {file: secrets/postgres.pem}
  postgres-key: {file: secrets/postgres.key}
