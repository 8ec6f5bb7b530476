"""Dense reference implementations of rqc's trainers, as the DuckDB functions that queries/learning calls."""

import duckdb
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def derivatives(kind: str, scores: Array, labels: Array) -> tuple[Array, Array]:
    """The first and the second derivative of each row's loss. The labels of two classes are 0 and 1."""
    if kind == "linear_reg":
        return 2 * (scores - labels), np.full_like(scores, 2)
    if kind == "logistic_reg":
        chances = 1 / (1 + np.exp(-scores))
        return chances - labels, chances * (1 - chances)
    if kind == "poisson_reg":
        return np.exp(scores) - labels, np.exp(scores)
    assert kind == "l2svm", kind
    signs = 2 * labels - 1
    shortfalls = np.maximum(0, 1 - signs * scores)
    return -2 * signs * shortfalls, np.where(shortfalls > 0, 2.0, 0.0)


def fit(kind: str, rows: list[list[float]], labels: list[float], l2_reg: float) -> list[float]:
    """The weights and then the intercept, by Newton's method with half steps."""
    matrix = np.column_stack([rows, np.ones(len(rows))])
    penalties, weights = np.append(np.full(len(rows[0]), 2 * l2_reg), 0), np.zeros(matrix.shape[1])
    for _ in range(200):
        slopes, curvatures = derivatives(kind, matrix @ weights, np.array(labels))
        gradient = matrix.T @ slopes + penalties * weights
        weights -= np.linalg.solve((matrix.T * curvatures) @ matrix + np.diag(penalties), gradient) / 2
    assert np.abs(gradient).max() < 1e-6, gradient
    return [float(weight) for weight in weights]


def components(rows: list[list[float]]) -> list[list[float]]:
    """The right singular vectors of the centred rows, each with its largest value positive."""
    vectors = np.linalg.svd(np.array(rows) - np.mean(rows, axis=0), full_matrices=False).Vh
    return [(vector * np.sign(vector[np.abs(vector).argmax()])).tolist() for vector in vectors]


def register(connection: duckdb.DuckDBPyConnection) -> None:
    connection.create_function("fit", fit)
    connection.create_function("components", components)
