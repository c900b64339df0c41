"""Accelerometers on any of chest, upper arm and wrist to posture, activity, falls, convulsions and arm height."""

from .chain import MotionChain, MotionSecond
from .sensor import Site

__all__ = ["MotionChain", "MotionSecond", "Site"]
