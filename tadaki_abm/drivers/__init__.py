"""The built-in rules, a file each and written as any user's would be, and finding a driver."""

from tadaki_abm.drivers.cacc import CACC
from tadaki_abm.drivers.follower_stopper import FollowerStopper
from tadaki_abm.drivers.idm import IDM
from tadaki_abm.drivers.linear_acc import LinearACC
from tadaki_abm.drivers.lookup import driver_class
from tadaki_abm.drivers.optimal_velocity import OptimalVelocity
from tadaki_abm.drivers.pacer import Pacer
from tadaki_abm.drivers.pi_saturation import PISaturation
from tadaki_abm.drivers.tuned import Tuned

__all__ = [
    "CACC",
    "IDM",
    "FollowerStopper",
    "LinearACC",
    "OptimalVelocity",
    "PISaturation",
    "Pacer",
    "Tuned",
    "driver_class",
]
