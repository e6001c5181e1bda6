# One image for every Airflow service. Build it from the top of the checkout.
FROM python:3.11-slim-bookworm AS build
RUN pip install --no-cache-dir uv
ENV UV_PROJECT_ENVIRONMENT=/opt/curvelib UV_LINK_MODE=copy
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
RUN uv sync --frozen --no-dev --all-extras --no-install-project
COPY curvelib curvelib
COPY sql sql
COPY dags dags
COPY plugins plugins
RUN uv sync --frozen --no-dev --all-extras --no-editable

FROM python:3.11-slim-bookworm
RUN useradd --uid 50000 --create-home curvelib \
    && install --directory --owner curvelib /warehouse /airflow /airflow/logs
COPY --from=build /opt/curvelib /opt/curvelib
ENV PATH=/opt/curvelib/bin:$PATH \
    CURVELIB_HOME=/warehouse \
    AIRFLOW_HOME=/airflow \
    AIRFLOW__CORE__DAGS_FOLDER=/opt/curvelib/lib/python3.11/site-packages/curvelib/dags \
    AIRFLOW__CORE__PLUGINS_FOLDER=/opt/curvelib/lib/python3.11/site-packages/curvelib/plugins
USER curvelib
WORKDIR /warehouse
CMD ["curvelib", "--help"]
