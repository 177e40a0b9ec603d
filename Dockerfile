FROM python:3.11-slim-bookworm AS build

# pymetis has no wheel for Linux on ARM, as on Apple silicon, so pip compiles it there.
RUN apt-get update && apt-get install --yes --no-install-recommends build-essential
COPY pyproject.toml constraints.txt README.md /src/
COPY app /src/app
RUN python -m venv /opt/rpss \
    && /opt/rpss/bin/pip install --no-cache-dir --constraint /src/constraints.txt /src

FROM python:3.11-slim-bookworm

# osmium's wheel needs Expat.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 1000 --create-home rpss \
    && install --directory --owner rpss /var/lib/rpss /var/cache/rpss /var/cache/rpss-kernels
COPY --from=build /opt/rpss /opt/rpss

ENV PATH=/opt/rpss/bin:$PATH \
    RPSS_DATABASE_URL=sqlite:////var/lib/rpss/rpss.db \
    RPSS_CACHE_DIR=/var/cache/rpss \
    NUMBA_CACHE_DIR=/var/cache/rpss-kernels
USER 1000
WORKDIR /var/lib/rpss
RUN rpss warm-up

EXPOSE 8000
# On another kind of processor than the build's, the first start compiles the kernels again.
HEALTHCHECK --start-period=5m --interval=10s --timeout=5s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["rpss"]
CMD ["serve", "--host", "0.0.0.0"]
