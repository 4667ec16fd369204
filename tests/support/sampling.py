"""Seeded scenarios from anywhere in the slider ranges."""

import numpy as np

from tbdash import Scenario

MODELS = ["combined", "sirvn", "svitr", "pulmonary", "veitr"]


def slider_scenario(model, seed, corner=False):
    random = np.random.default_rng([seed, corner, MODELS.index(model)])
    scenario, values = Scenario.of(model), {}
    for name, parameter in scenario.model.parameters.items():
        low, high = parameter.slider
        if corner:
            values[name] = random.choice([low, high])
        elif parameter.log:
            values[name] = low * (high / low) ** random.random()
        else:
            values[name] = random.uniform(low, high)
    return scenario.but(values)
