"""The magnetic Gibbs energy of a phase, from its mixed critical temperatures and moment."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._expressions import GAS_CONSTANT


def magnetic_gibbs(
    model: tuple[float, float], curie: Any, neel: Any, moment: Any, temperature: Any
) -> Any:
    """Inden, Hillert and Jarl's term; or Xiong's, if the antiferromagnetic factor is zero."""
    factor, structure = model
    if factor:
        curie = np.where(curie < 0, curie / factor, curie)
        moment = np.where(moment < 0, moment / factor, moment)
        shapes = [(curie, _hillert_jarl)]
    else:
        shapes = [(curie, _xiong), (neel, _xiong)]
    return sum(
        np.where(
            (critical > 0) & (moment > 0),
            GAS_CONSTANT * np.log1p(moment) * shape(temperature, critical, structure),
            0.0,
        )
        for critical, shape in shapes
    )


# Each gives T h(T/Tc), with the 1/t term multiplied out so that it stays finite at 0 K.


def _hillert_jarl(temperature: Any, critical: Any, structure: float) -> Any:
    t, ratio = temperature / critical, 1 / structure - 1
    scale = 518 / 1125 + 11692 / 15975 * ratio
    series = 474 / 497 * ratio * (t**3 / 6 + t**9 / 135 + t**15 / 600)
    below = temperature * (1 - series / scale) - 79 / (140 * structure * scale) * critical
    above = -temperature * (t**-5 / 10 + t**-15 / 315 + t**-25 / 1500) / scale
    return np.where(temperature <= critical, below, above)


def _xiong(temperature: Any, critical: Any, structure: float) -> Any:
    t, ratio = temperature / critical, 1 / structure - 1
    scale = 0.33471979 + 0.49649686 * ratio
    series = 0.63570895 * ratio * (t**3 / 6 + t**9 / 135 + t**15 / 600 + t**21 / 1617)
    below = temperature * (1 - series / scale) - 0.38438376 / (structure * scale) * critical
    above = -temperature * (t**-7 / 21 + t**-21 / 630 + t**-35 / 2975 + t**-49 / 8232) / scale
    return np.where(temperature <= critical, below, above)
