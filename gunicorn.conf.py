"""Settings that `gunicorn app:server` reads. Flags and WEB_CONCURRENCY override them."""

import os

from tbdash.web.serve import GUNICORN_SETTINGS

globals().update(GUNICORN_SETTINGS)
# gunicorn's own default listens on every interface as soon as PORT is set.
bind = f"127.0.0.1:{os.environ.get('PORT', '8050')}"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
preload_app = True
