"""The US units in which the plant's data are published, in SI."""

PSI = 6894.757293
FOOT = 0.3048
POUND_MOL = 453.59237
POUND_MOL_PER_HOUR = POUND_MOL / 3600
MILLION_BTU = 1.05505585e9
HORSEPOWER = 745.69987


def from_fahrenheit(degrees: float) -> float:
    return (degrees + 459.67) / 1.8


def to_fahrenheit(kelvin: float) -> float:
    return kelvin * 1.8 - 459.67
