# The dashboard, a job worker and Redis. See docs/hosting.md.
#   docker compose up -d                                      on http://localhost:8050
#   DOMAIN=tb.example.edu docker compose --profile public up -d    with HTTPS, for everyone

x-tbdash: &tbdash
  build: .
  restart: unless-stopped
  init: true
  depends_on: [cache, broker]
  environment:
    TBDASH_REDIS_URL: redis://cache:6379/0
    TBDASH_BROKER_URL: redis://broker:6379/0
    TBDASH_EMBED_ORIGINS: ${TBDASH_EMBED_ORIGINS:-}
    TBDASH_MAX_JOBS: ${TBDASH_MAX_JOBS:-40}
    WEB_CONCURRENCY: ${WEB_CONCURRENCY:-2}

services:
  web:
    <<: *tbdash
    ports: ["127.0.0.1:8050:8050"]

  worker:
    <<: *tbdash
    command: ["tbdash", "worker"]
    # A process's own priority counts only within its container.
    cpu_shares: 256
    healthcheck:
      disable: true

  # Two servers, because the cache must evict and the queue must not. Neither writes to disk.
  cache:
    image: redis:7-alpine
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru"]

  broker:
    image: redis:7-alpine
    restart: unless-stopped
    command: ["redis-server", "--save", ""]

  https:
    image: caddy:2-alpine
    profiles: [public]
    restart: unless-stopped
    command: ["caddy", "reverse-proxy", "--from", "${DOMAIN:-localhost}", "--to", "web:8050"]
    ports: ["80:80", "443:443"]
    volumes: ["certificates:/data"]

volumes:
  certificates:
