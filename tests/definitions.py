"""Small profile definitions to publish."""


def definition(top=3, *, low_up_to=6, **more):
    """Scales from 1 to `top`, and the bands `low` and `high`."""
    levels = [
        {"rating": n, "name": {"en": f"Level {n}"}, "description": {"en": f"As agreed for {n}."}}
        for n in range(1, top + 1)
    ]
    return {
        "title": {"en": "Workshop"},
        "scales": {"severity": levels, "occurrence": levels, "detection": levels},
        "bands": [band("low", low_up_to), band("high", top**3, action_required=True)],
        **more,
    }


def band(key, max_rpn, **more):
    words = {"label": {"en": key.title()}, "action": {"en": "See to it."}}
    return {
        "key": key,
        "max_rpn": max_rpn,
        "colour": "grey",
        "colour_hex": "#777777",
        **words,
        **more,
    }
