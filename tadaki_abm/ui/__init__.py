"""The classroom page. `web/` is the page itself, and the Python here is what it stands on.

The page gets its traffic from one of two back ends. In the app that is `session`, which runs the
Mesa model on the server. In the static `site` it is the JavaScript model in `web/model/`. Both
pages read their parameters, controls and tables from `definitions`.
"""
