"""The entry point for `gunicorn app:server` and `python app.py`."""

import sys

from tbdash.cli import main
from tbdash.web.app import create_app, warm_up

if __name__ == "__main__":
    raise SystemExit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
warm_up()
