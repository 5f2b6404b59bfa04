"""A mineral of your own: evaluate it, save it, and list its parameters for a paper."""

import eoskit_core as ek
import eoskit_earth as earth

mine = ek.Mineral(
    {
        "name": "my_bridgmanite",
        "formula": "Mg0.95Fe0.05SiO3",
        "equation_of_state": "slb3",
        "V_0": "24.5 cm^3/mol",
        "K_0": "253 GPa",
        "Kprime_0": 4.1,
        "G_0": "172 GPa",
        "Gprime_0": 1.7,
        "Debye_0": "900 K",
        "grueneisen_0": 1.55,
        "q_0": 1.1,
        "eta_s_0": 2.5,
    }
)
print(mine.evaluate(60e9, 2200.0, properties=["rho", "v_p", "v_s"]))
ek.save({"my_bridgmanite": mine}, "my_minerals.toml")

both = [mine, ek.load("slb_2011:mg_perovskite")]
print(earth.parameter_table(both, ["V_0", "K_0", "Kprime_0", "G_0"], format="latex"))
