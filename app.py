"""`python app.py` serves the dashboard; `app:server` is its WSGI entry."""

import sys

if __name__ == "__main__":
    from csdweb.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))
elif __name__ != "__mp_main__":  # a background job imports the main script again
    from csdweb.web.app import create_server

    server = create_server()
