"""Writes tables of observations."""

import numpy as np


def write_csv(folder, text):
    """Writes the text to "y.csv" in the folder, and returns its path."""
    path = folder / "y.csv"
    path.write_text(text)
    return path


def write_table(path, observations, header="x,y,value,std"):
    """Writes the locations, values and errors of observations, with all their digits."""
    std = np.full(len(observations), observations.std)
    rows = np.c_[observations.locations, observations.values, std]
    np.savetxt(path, rows, fmt="%.17g", delimiter=",", header=header, comments="")
    return path
