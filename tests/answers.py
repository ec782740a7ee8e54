"""Checks on the shapes that every route shares."""


def ok(response):
    assert response.is_success, response.text
    return response.json()


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def walk(client, path, between=None, **params):
    """The items of every page."""
    items = []
    while True:
        page = ok(client.get(path, params=params))
        items += page["items"]
        if page["next_cursor"] is None:
            return items
        params["cursor"] = page["next_cursor"]
        if between:
            between()
