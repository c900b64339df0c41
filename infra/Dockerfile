FROM python:3.11-slim-bookworm AS wheels
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY services services
RUN pip wheel --constraint constraints.txt --wheel-dir /wheels '.[postgres]'

FROM python:3.11-slim-bookworm
RUN apt-get update \
 && apt-get install -y --no-install-recommends mosquitto \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --uid 860 --home-dir /var/lib/lifesigns lifesigns \
 && install -d -o lifesigns -m 700 /var/lib/lifesigns
RUN --mount=from=wheels,source=/wheels,target=/wheels \
    pip install --no-cache-dir --no-index --find-links /wheels 'lifesigns[postgres]'
COPY infra /opt/lifesigns/infra
USER lifesigns
ENV LIFESIGNS_DATA=/var/lib/lifesigns OPENBLAS_NUM_THREADS=1
CMD ["lifesigns", "--help"]
