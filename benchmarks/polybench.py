"""The operation graphs of 16 PolyBench kernels, at the sizes of Herrmann et al. (SISC 2019).

Each kernel runs on symbolic values, and its variables have the names of PolyBench's formulas.
A matrix element becomes a node when first read, and so does every operation.
"""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

K = 2.0  # constants are not nodes, so one stands for all
_operands: list[list[int] | None] = []  # None for an input
KERNELS: dict[str, Callable[[], None]] = {}


class Node:
    def __init__(self, *operands: Any, is_input: bool = False) -> None:
        self.number = len(_operands)
        numbers = [operand.number for operand in operands if isinstance(operand, Node)]
        _operands.append(None if is_input else sorted(set(numbers), key=numbers.index))


for _operator in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "neg"):
    setattr(Node, f"__{_operator}__", lambda *operands: Node(*operands))


def matrix() -> Any:
    return defaultdict(lambda: Node(is_input=True))


def accumulate(total: Any, terms: Iterable[Any]) -> Any:
    return functools.reduce(lambda so_far, term: so_far + term, terms, total)


def interior(size: int, dimensions: int) -> list[tuple[int, ...]]:
    return [tuple(i + 1 for i in index) for index in np.ndindex((size - 2,) * dimensions)]


def shifted(index: tuple[int, ...], axis: int, step: int) -> tuple[int, ...]:
    return (*index[:axis], index[axis] + step, *index[axis + 1 :])


def traced(name: str) -> Callable[[Callable[[], None]], None]:
    return lambda function: KERNELS.update({name: function})


@traced("2mm")
def _two_products() -> None:
    a, b, c, d = matrix(), matrix(), matrix(), matrix()
    ab = {(i, j): accumulate(K, (K * a[i, k] * b[k, j] for k in range(30))) for i, j in np.ndindex(10, 20)}
    for i, j in np.ndindex(10, 40):
        accumulate(d[i, j] * K, (ab[i, k] * c[k, j] for k in range(20)))


@traced("adi")
def _alternating_directions() -> None:
    size, spacings, step = 30, (Node(), Node()), Node()
    factors = [K * step / (spacing * spacing) for spacing in spacings]
    sides = [(-factor / K, K + factor) for factor in factors]
    field, solved = matrix(), matrix()  # each is stored as the transpose of the other
    for sweep in range(40):
        (off, diagonal), (across, _) = sides[sweep % 2], sides[1 - sweep % 2]
        for i in range(1, size - 1):
            p: list[Any] = [K]
            q: list[Any] = [K]
            for j in range(1, size - 1):
                p.append(-off / (off * p[-1] + diagonal))
                known = -across * field[j, i - 1] + (K + K * across) * field[j, i] - across * field[j, i + 1]
                q.append((known - off * q[-1]) / (off * p[-2] + diagonal))
            solved[i, 0] = solved[i, size - 1] = K
            for j in reversed(range(1, size - 1)):
                solved[i, j] = p[j] * solved[i, j + 1] + q[j]
        field, solved = solved, field


@traced("atax")
def _transpose_times_product() -> None:
    a, x, y = matrix(), matrix(), [K] * 230
    for i in range(210):
        row = accumulate(K, (a[i, j] * x[j] for j in range(230)))
        y = [total + a[i, j] * row for j, total in enumerate(y)]


@traced("doitgen")
def _multiresolution() -> None:
    a, c = matrix(), matrix()
    for row, column in np.ndindex(150, 20):
        accumulate(K, (a[row, s] * c[s, column] for s in range(20)))


@traced("durbin")
def _toeplitz_solver() -> None:
    r = matrix()
    y, alpha, beta = [-r[0]], -r[0], K
    for k in range(1, 250):
        beta = (K - alpha * alpha) * beta
        correlation = accumulate(K, (r[k - 1 - i] * value for i, value in enumerate(y)))
        alpha = -(r[k] + correlation) / beta
        y = [value + alpha * mirrored for value, mirrored in zip(y, y[::-1], strict=True)] + [alpha]


@traced("fdtd-2d")
def _finite_difference_time_domain() -> None:
    ex, ey, hz = matrix(), matrix(), matrix()
    for _ in range(20):
        ey.update(dict.fromkeys(((0, j) for j in range(40)), Node(is_input=True)))
        for axis, electric in enumerate((ey, ex)):
            for at in np.ndindex(30, 40):
                if at[axis]:
                    electric[at] -= K * (hz[at] - hz[shifted(at, axis, -1)])
        for at in np.ndindex(29, 39):
            hz[at] -= K * (ex[shifted(at, 1, 1)] - ex[at] + ey[shifted(at, 0, 1)] - ey[at])


def _update_rows(rows: Iterable[tuple[int, int]], depth: int, product: Callable[[int, int, int], Any]) -> None:
    for i, width in rows:
        row = [Node(is_input=True) * K for _ in range(width)]
        for k in range(depth):
            row = [total + product(i, j, k) for j, total in enumerate(row)]


@traced("gemm")
def _general_product() -> None:
    a, b = matrix(), matrix()
    _update_rows(((i, 70) for i in range(60)), 80, lambda i, j, k: K * a[i, k] * b[k, j])


@traced("gemver")
def _vector_products() -> None:
    a, v, cells = matrix(), matrix(), list(np.ndindex(120, 120))
    for i, j in cells:
        a[i, j] = a[i, j] + v["u1", i] * v["v1", j] + v["u2", i] * v["v2", j]
    x = [accumulate(v["x", i], (K * a[j, i] * v["y", j] for j in range(120))) for i in range(120)]
    x = [value + v["z", i] for i, value in enumerate(x)]
    for i in range(120):
        accumulate(v["w", i], (K * a[i, j] * x[j] for j in range(120)))


def _relax(steps: int, cells: list[tuple[int, ...]], stencil: Callable[[Any, tuple[int, ...]], Any]) -> None:
    old, new = matrix(), matrix()
    for _ in range(2 * steps):
        new.update({at: stencil(old, at) for at in cells})
        old, new = new, old


@traced("heat-3d")
def _heat_equation() -> None:
    def stencil(t: Any, at: tuple[int, ...]) -> Any:
        bends = (K * (t[shifted(at, axis, 1)] - K * t[at] + t[shifted(at, axis, -1)]) for axis in range(3))
        return accumulate(next(bends), bends) + t[at]

    _relax(20, interior(10, 3), stencil)


@traced("jacobi-1d")
def _jacobi_line() -> None:
    _relax(100, interior(400, 1), lambda t, at: K * (t[shifted(at, 0, -1)] + t[at] + t[shifted(at, 0, 1)]))


@traced("jacobi-2d")
def _jacobi_plane() -> None:
    around = ((1, -1), (1, 1), (0, 1), (0, -1))
    _relax(20, interior(30, 2), lambda t, at: K * accumulate(t[at], (t[shifted(at, *step)] for step in around)))


@traced("lu")
def _lu_decomposition() -> None:
    a = matrix()
    for i, j in np.ndindex(80, 80):
        if min(i, j):
            a[i, j] = accumulate(a[i, j], (a[i, k] * a[k, j] for k in range(min(i, j))))
        if i > j:
            a[i, j] /= a[j, j]


@traced("mvt")
def _product_and_transposed_product() -> None:
    a, v = matrix(), matrix()
    for step in (1, -1):
        for i in range(200):
            accumulate(v["x", step, i], (a[(i, j)[::step]] * v["y", step, j] for j in range(200)))


@traced("symm")
def _symmetric_product() -> None:
    a, b, c = matrix(), matrix(), matrix()
    for i, j in np.ndindex(40, 60):
        below: Any = K
        for k in range(i):
            c[k, j] += K * b[i, j] * a[i, k]
            below += b[k, j] * a[i, k]
        c[i, j] = K * c[i, j] + K * b[i, j] * a[i, i] + Node(below)


@traced("syrk")
def _rank_k_update() -> None:
    a = matrix()
    _update_rows(((i, i + 1) for i in range(80)), 60, lambda i, j, k: K * a[i, k] * a[j, k])


@traced("trisolv")
def _triangular_solver() -> None:
    lower, x = matrix(), list[Any]()
    for i in range(400):
        x.append(accumulate(Node(is_input=True), (lower[i, j] * known for j, known in enumerate(x))) / lower[i, i])


def graph(name: str) -> tuple[int, np.ndarray]:
    """Return a kernel's count of nodes, and its edges.

    The inputs are numbered first, then the operations in program order.
    """
    _operands.clear()
    KERNELS[name]()
    number = np.argsort(np.argsort([operands is not None for operands in _operands], kind="stable"))
    edges = [(operand, node) for node, operands in enumerate(_operands) for operand in operands or ()]
    return len(number), number[np.array(edges)]
