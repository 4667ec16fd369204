"""Links that are within every limit and still take long."""


def with_pins(pins, years, **each):
    """A scenario and its pins, all different. `each` holds further keys for every one."""
    keys = [("area", 500), ("years", years), *each.items()]
    for pin in range(1, pins + 1):
        own = [("area", 500 + 100 * pin), ("years", years), *each.items()]
        keys += [(f"pin.{pin}.{key}", value) for key, value in own]
    spelled = (
        f"{key}={each}"
        for key, value in keys
        for each in (value if isinstance(value, list) else [value])
    )
    return "&".join(spelled)


LONG_WORKBOOK = "export/xlsx?" + with_pins(6, 10_000)
