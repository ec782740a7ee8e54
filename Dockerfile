# Any Debian-like image with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.12-slim

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
# The dependencies come first, so that a change of the source does not install them again.
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/fmea \
    && python3 -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > requirements.txt \
    && /opt/fmea/bin/pip install --only-binary :all: -c constraints.txt -r requirements.txt
COPY README.md ./
COPY migrations migrations
COPY service service
RUN /opt/fmea/bin/pip install --no-deps . \
    && /opt/fmea/bin/pip uninstall --yes pip setuptools \
    && find /opt/fmea/lib/*/site-packages/numpy /opt/fmea/lib/*/site-packages/scipy \
        -type d -name tests -prune -exec rm -r {} +

FROM ${BASE}
RUN groupadd --gid 10001 fmea \
    && useradd --uid 10001 --gid 10001 --no-log-init --home-dir /data --shell /usr/sbin/nologin fmea \
    && install -d -o 10001 -g 0 -m 775 /data
COPY --from=build /opt/fmea /opt/fmea
ENV PATH=/opt/fmea/bin:$PATH \
    PYTHONDONTWRITEBYTECODE=1 \
    FMEA_AUTH=required \
    FMEA_HOST=0.0.0.0 \
    FMEA_DATABASE_URL=sqlite:////data/fmea.db
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
# Temporary files fall back on the working directory where /tmp cannot be written.
WORKDIR /data
VOLUME /data
EXPOSE 8000
# Not /readyz: a restart during a database outage would end the scoring that outlasts it.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python3", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["fmea"]
CMD ["serve"]
