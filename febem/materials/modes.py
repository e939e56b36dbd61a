"""The bits that say how a point is yielding."""

SHEAR = 1
TENSION = 2
JOINT = 4  # a joint set slips or opens
FAILED = 128  # the return did not converge
