FROM python:3.11-slim

ENV HOST=0.0.0.0 PORT=8050 PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
WORKDIR /app

COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt

COPY pyproject.toml README.md app.py gunicorn.conf.py ./
COPY assets assets
COPY tbdash tbdash
# Installed, for the `tbdash` command and compiled bytecode; the copies would only shadow it.
RUN pip install --no-cache-dir --no-deps . && rm -r assets tbdash

USER 10001:10001
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD python -c "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT'])); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"
CMD ["sh", "-c", "exec gunicorn app:server --bind $HOST:$PORT"]
