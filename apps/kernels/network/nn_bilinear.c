/* A bilinear resize. Positions in the input count 1024ths of a pixel, as in TensorFlow Lite Micro. */
#include "tc_kernel.h"

#define FRACTION_BITS 10
#define ONE (1 << FRACTION_BITS)

enum { DEPTH, DOWN, ACROSS = DOWN + 3, OUT_ROWS = ACROSS + 3, IN_ROWS, BEFORE, IS_GATHERED, HEIGHT };

/* The two input pixels between which an output pixel lies, along one axis. */
typedef struct {
    int32_t first;
    int32_t second;
    int32_t share; /* of the second */
} neighbours;

static inline int32_t at_most(int32_t value, int32_t most)
{
    return value < most ? value : most;
}

static inline int32_t at_least(int32_t value, int32_t least)
{
    return value > least ? value : least;
}

/* Three args in a row give an axis: the input's size, the position of output 0, and the step from one to the next. */
static inline neighbours neighbours_of(const tc_call *call, int axis, int32_t output)
{
    int32_t last = tc_arg(call, axis) - 1;
    int32_t position = tc_arg(call, axis + 1) + output * tc_arg(call, axis + 2);
    int32_t first = at_most(at_least(position, 0) / ONE, last);
    neighbours both = {first, at_most(at_least(position + ONE - 1, 0) / ONE, last), position - first * ONE};
    both.share = both.first == both.second ? 0 : both.share;
    return both;
}

static inline int32_t between(int32_t first, int32_t second, int32_t share)
{
    return first * ONE + (second - first) * share;
}

__attribute__((noinline)) static void one_line(const tc_call *call, int8_t *out, const int8_t *upper, const int8_t *lower,
                                               int32_t lower_share)
{
    int8_t *end = out + tc_out_width(call, 0);
    int32_t depth = tc_arg(call, DEPTH);
    int32_t in_column = tc_in_column(call, 0);
    int32_t last_byte = tc_in_width(call, 0) - depth;
    for (int32_t pixel = tc_out_column(call, 0) / depth; out != end; pixel++) {
        neighbours columns = neighbours_of(call, ACROSS, pixel);
        /* In a tile's halo, they may lie outside the tile. */
        int32_t left = at_most(at_least(columns.first * depth - in_column, 0), last_byte);
        int32_t right = at_most(at_least(columns.second * depth - in_column, 0), last_byte);
        for (int32_t channel = 0; channel < depth; channel++) {
            int32_t above = between(upper[left + channel], upper[right + channel], columns.share);
            int32_t below = between(lower[left + channel], lower[right + channel], columns.share);
            int32_t value = between(above, below, lower_share);
            *out++ = (int8_t)((value + ONE * ONE / 2 - (value < 0)) >> 2 * FRACTION_BITS); /* halves go away from zero */
        }
    }
}

void tc_nn_bilinear(const tc_call *call)
{
    int32_t out_rows = tc_arg(call, OUT_ROWS);
    int32_t top = tc_firing(call) * tc_arg(call, IN_ROWS) - tc_arg(call, BEFORE);
    for (int32_t row = 0; row < out_rows; row++) {
        neighbours lines = neighbours_of(call, DOWN, (tc_firing(call) * out_rows + row) % tc_arg(call, HEIGHT));
        int is_gathered = tc_arg(call, IS_GATHERED) != 0;
        const int8_t *upper = tc_in(call, 0, is_gathered ? 0 : lines.first - top);
        const int8_t *lower = tc_in(call, 0, is_gathered ? 1 : lines.second - top);
        one_line(call, tc_out(call, 0, row), upper, lower, lines.share);
    }
}
