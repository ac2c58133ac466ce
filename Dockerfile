# UNTESTED: no container engine has built or run this file. See docs/operations/deployment.md.
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/refhub \
 && /opt/refhub/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/refhub /opt/refhub
RUN useradd --uid 10001 refhub && install --directory --owner refhub --mode 0700 /data
USER 10001
ENV PATH=/opt/refhub/bin:$PATH REFHUB_DATA=/data PYTHONUNBUFFERED=1
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=120s \
  CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
ENTRYPOINT ["refhub"]
CMD ["serve", "--host", "0.0.0.0"]
