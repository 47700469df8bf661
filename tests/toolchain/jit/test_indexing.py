import numba
import numpy as np
import pytest

from toolchain.jit.indexing import UnsignedIndexCompiler


def compiled(function):
    return numba.njit(function, pipeline_class=UnsignedIndexCompiler, boundscheck=True)


def test_variables_constants_and_slices_read_and_write_as_in_numpy():
    def shuffle(table, row, column):
        table[row, column] = table[-1, -2] + table[row][column] + table[row, ::-1][column] + table[0, -row:].sum()
        table[row][0] = table[-1][-1]
        return table

    table = np.arange(12).reshape(3, 4)
    assert (compiled(shuffle)(table.copy(), np.int32(1), 2) == shuffle(table.copy(), 1, 2)).all()


@pytest.mark.parametrize("access", [lambda table, at: table[at][0], lambda table, at: table[0, at]])
def test_a_negative_variable_does_not_count_from_the_end(access):
    with pytest.raises(IndexError):
        compiled(access)(np.zeros((2, 2)), -1)
