FROM python:3.12-slim

WORKDIR /src
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY assets assets
COPY csdweb csdweb
# hadolint ignore=DL3013,DL3059
RUN pip install --no-cache-dir --no-deps .
# hadolint ignore=DL3059
RUN useradd --uid 10001 --create-home csdweb && install -d -o csdweb -m 0700 /data

USER 10001
WORKDIR /home/csdweb
ENV CSDWEB_HOST=0.0.0.0 CSDWEB_PORT=8050 CSDWEB_DATA_DIR=/data
VOLUME /data
EXPOSE 8050

# 401 is healthy too: a password guards this route like any other.
HEALTHCHECK --interval=30s --timeout=10s --start-period=20s \
  CMD ["python", "-c", "import http.client as h, os, sys; c = h.HTTPConnection('127.0.0.1', int(os.environ['CSDWEB_PORT'])); c.request('GET', '/health'); sys.exit(c.getresponse().status not in (200, 401))"]

# This is gunicorn, set up from the CSDWEB_* variables.
CMD ["csdweb", "serve"]
