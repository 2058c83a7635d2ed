"""Design matrices written out in full, for checking the engine against statsmodels."""

import numpy as np
import pandas as pd
from scipy.linalg import qr


def design(ages, years, static_age, period, cohort=None):
    """For cells at these ages and years. `period` and `cohort` hold loadings, with a value for each cell."""

    def dummies(labels):
        return pd.get_dummies(labels).to_numpy(float)

    blocks = [dummies(ages)] * static_age + [dummies(years) * loading[:, None] for loading in period]
    return np.hstack(blocks + ([] if cohort is None else [dummies(years - ages) * cohort[:, None]]))


def full_rank(matrix):
    order = qr(matrix, mode="r", pivoting=True)[1]
    return matrix[:, np.sort(order[: np.linalg.matrix_rank(matrix)])]


def cells_of(fit):
    rows, columns = np.nonzero(fit.residuals().notna().to_numpy())
    data = fit.data
    return (
        data.ages[rows],
        data.years[columns],
        data.death_values[rows, columns],
        data.exposure_values[rows, columns],
    )
