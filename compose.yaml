# The dashboard alone:  docker compose up
# With a cluster:       CSDWEB_SCHEDULER=tcp://scheduler:8786 docker compose --profile cluster up
x-csdweb: &csdweb
  build: .
  init: true
  restart: unless-stopped

x-dask: &dask
  <<: *csdweb
  profiles: [cluster]
  healthcheck:
    disable: true

services:
  dashboard:
    <<: *csdweb
    # Set CSDWEB_PUBLISH=0.0.0.0 to let other machines in.
    ports: ["${CSDWEB_PUBLISH:-127.0.0.1}:8050:8050"]
    volumes: ["runs:/data"]
    environment:
      - CSDWEB_PUBLISH=${CSDWEB_PUBLISH:-127.0.0.1}
      - CSDWEB_PREFIX
      - CSDWEB_ALLOWED_HOSTS
      - CSDWEB_PASSWORD
      - CSDWEB_JOBS
      - CSDWEB_WORKERS
      - CSDWEB_SCHEDULER
      - CSDWEB_WEB_WORKERS
      - CSDWEB_MAX_QUEUED
      - CSDWEB_MAX_STORED_MB
      - CSDWEB_RETENTION_DAYS
      - CSDWEB_SIMULATORS

  # Whoever reaches a scheduler can run code on its workers, so its port is not published.
  scheduler:
    <<: *dask
    command: ["dask", "scheduler", "--port", "8786", "--no-dashboard"]

  worker:
    <<: *dask
    command: ["dask", "worker", "tcp://scheduler:8786", "--nthreads", "1", "--no-dashboard"]
    depends_on: [scheduler]
    deploy:
      replicas: 2

volumes:
  runs:
