"""The bits that say how a point is yielding."""

SHEAR = 1
TENSION = 2
JOINT = 4  # a joint set slips or opens
CLOSING = 16  # no yield: a fault's stiffness changes as it closes
FAILED = 128  # the return did not converge
