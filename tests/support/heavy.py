"""Links that are within every limit and still take long."""


def with_pins(pins, years, changes=()):
    """A scenario and its pins, which differ in their area."""
    keys = []
    for pin in range(pins + 1):
        own = [f"area={500 + 100 * pin}", f"years={years}", *(f"change={each}" for each in changes)]
        keys += [f"pin.{pin}.{key}" if pin else key for key in own]
    return "&".join(keys)


LONG_WORKBOOK = with_pins(6, 10_000)
# Such swings make the equations stiff.
SWINGS = [f"{400 * n}:area={0.01 if n % 2 else 90000},ramp=390" for n in range(24)]
MANY_RAMPS = with_pins(6, 10_000, SWINGS)
