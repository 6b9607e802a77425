"""What can be asked for. This module imports nothing, so naming a method costs no start-up time."""

# Each method's home: a module of this package, and its function from `Question` to `Opinion`.
HOMES = {
    "bams-summed": ("bryan", "summed"),
    "classic": ("bryan", "classic"),
    "historic": ("bryan", "historic"),
    "multicarrier": ("multicarrier", "multicarrier"),
    "beck-anderson": ("beck_anderson", "beck_anderson"),
    "dziuba-gorska": ("dziuba_gorska", "dziuba_gorska"),
    "qmsa": ("qmsa", "qmsa"),
    "iqmsa": ("iqmsa", "iqmsa"),
    "me-msa": ("me_msa", "me_msa"),
}
METHODS = ("bams", *HOMES)
PEAK_SHAPES = ("sharp", "non-degenerate")
