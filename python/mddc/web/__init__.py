"""The configurator as a web page. docs/web.md has its API.

`answers` knows the model and no HTTP, `app` is the HTTP, and `server` listens. `static/` is the page, as served.
"""
