"""The figures that the verification cases quote. Movements are in mm."""

SHALLOW_TUNNEL = {
    "uy, crown − invert": 1.528,
    "ux, right − left": -11.269,
    "Surface uy(0) − uy(−15)": 2.873,
    "Surface uy(0) − uy(15)": 2.214,
}

# By the joints' angle; None is rock with no joints.
BASEMENT_RIM = {None: 6.58, 0: 6.30, 30: 13.66, 60: 23.39, 90: 18.60, 120: 19.06, 150: 17.89}
BASEMENT_HEAVE = {None: 5.18, 0: 15.36, 30: 13.35, 60: 7.59, 90: 5.73, 120: 15.59, 150: 15.68}

BIAXIAL_YIELD = {"Yielded area": 3.04, "Reach of yield": 1.70, "Side closure": 1.95, "Crown closure": 1.42}

# The change in the tunnel's height, then in its width.
SLIPPING_STRATUM = (-3.108, -1.229)
ELASTIC_STRATUM = (-3.078, -1.199)
