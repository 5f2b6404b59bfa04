"""One set of parameters in several equations of state, which part ways at high pressure."""

import numpy as np

import eoskit_core as ek
from eoskit_tables import format_table

periclase = {"formula": "MgO", "V_0": 11.244e-6, "K_0": 161e9, "Kprime_0": 3.9}
shear = {"G_0": 131e9, "Gprime_0": 2.1}
thermal = {"Debye_0": 767.0, "grueneisen_0": 1.36, "q_0": 1.7}
models = {
    "murnaghan": {},
    "vinet": {},
    "bm3": shear,
    "mgd2": shear | thermal,
    "mgd3": shear | thermal,
    "slb2": shear | thermal | {"eta_s_0": 2.8},
    "slb3": shear | thermal | {"eta_s_0": 2.8},
}
pressure = np.linspace(25e9, 125e9, 5)
states = {
    key: ek.Mineral({"equation_of_state": key, **periclase, **more}).evaluate(pressure, 2000.0)
    for key, more in models.items()
}
print("The first three are isothermal, and so stay at room temperature.\n")
for name in ("density", "shear_wave_velocity"):
    columns = {key: getattr(x, name) for key, x in states.items() if name in x.properties}
    print(f"{name} ({ek.PROPERTIES[name].unit}) at 2000 K")
    print(format_table({"pressure": pressure} | columns))
