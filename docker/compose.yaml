# Airflow on CeleryExecutor, with PostgreSQL, Redis and two workers that share one warehouse.
#   python3 docker/make_env.py
#   docker compose -f docker/compose.yaml up --build --detach

x-airflow: &airflow
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  environment:
    ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run docker/make_env.py}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run docker/make_env.py}
    AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run docker/make_env.py}
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run docker/make_env.py}
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run docker/make_env.py}@postgres/airflow
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run docker/make_env.py}@postgres/airflow
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run docker/make_env.py}@redis:6379/0
    AIRFLOW__API__BASE_URL: http://127.0.0.1:8080
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /airflow/passwords.json
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT: "120"
    AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT: "180"
    AIRFLOW__CELERY__OPERATION_TIMEOUT: "30"
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "30"
    # Two workers of two slots. Tasks beyond those wait in the scheduler, which knows their priority.
    # A backfill takes half of the slots, and leaves the rest to the daily runs.
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "2"
    AIRFLOW__CORE__PARALLELISM: "4"
    CURVELIB_PARALLEL_FITS: "2"
    OPENBLAS_NUM_THREADS: "1"
    # How soon a dead worker's tasks are tried again.
    AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "60"
    AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT: "120"
    AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT_CHECK_INTERVAL: "20"
  volumes:
    - ${WAREHOUSE:-warehouse}:/warehouse
    - logs:/airflow/logs
  depends_on: &airflow-needs
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 120s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run docker/make_env.py}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]
      interval: 5s
      retries: 20

  redis:
    image: redis:7.0
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?run docker/make_env.py}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run docker/make_env.py}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep PONG]
      interval: 5s
      retries: 20

  migrate:
    <<: *airflow
    command: [airflow, db, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command:
      - sh
      - -c
      - |
        (umask 077 && printf '{"admin": "%s"}' "$$ADMIN_PASSWORD" > /airflow/passwords.json)
        exec airflow api-server
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8080/api/v2/monitor/health', trust_env=False).raise_for_status()"]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  worker:
    <<: *airflow
    command: [airflow, celery, worker, --skip-serve-logs, --pid, /dev/shm/worker.pid]
    healthcheck:
      <<: *health
      test: [CMD-SHELL, "celery --app airflow.providers.celery.executors.celery_executor.app inspect ping --timeout 20 --destination celery@$$(hostname)"]
    depends_on:  # A task reports to the API server from its start.
      <<: *airflow-needs
      api-server:
        condition: service_healthy
    deploy:
      replicas: 2

volumes:
  logs:
  postgres:
  warehouse:
