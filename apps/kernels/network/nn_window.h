/* The window of a convolution or a pooling. A line holds its pixels one after another, each with `depth` channels. */
#ifndef TC_NN_WINDOW_H
#define TC_NN_WINDOW_H
#include "tc_kernel.h"

/* The args that all such kernels begin with. */
enum {
    NN_DEPTH,
    NN_ROWS,
    NN_COLUMNS,
    NN_ROW_STRIDE,
    NN_COLUMN_STRIDE,
    NN_ROW_DILATION,
    NN_COLUMN_DILATION,
    NN_TOP,
    NN_LEFT,
    NN_IN_LINES,
    NN_OUT_LINES,
    NN_OUT_COLUMNS,
    NN_IN_ZERO,
    NN_OUT_RANGE, /* three args */
    NN_OWN_ARGS = NN_OUT_RANGE + 3
};

/* The line under a row of the window, or null where that is padding. */
static inline const int8_t *nn_window_row(const tc_call *call, int32_t row)
{
    int32_t offset = row * tc_arg(call, NN_ROW_DILATION);
    int32_t line = tc_firing(call) * tc_arg(call, NN_ROW_STRIDE) - tc_arg(call, NN_TOP) + offset;
    return line >= 0 && line < tc_arg(call, NN_IN_LINES) ? tc_in(call, 0, offset) : 0;
}

/* The byte of a line at which the window of this output pixel begins. It is negative in the padding. */
static inline int32_t nn_window_start(const tc_call *call, int32_t pixel)
{
    return (pixel * tc_arg(call, NN_COLUMN_STRIDE) - tc_arg(call, NN_LEFT)) * tc_arg(call, NN_DEPTH);
}

/* List the pixels under the window, and return the list's end. `padding` stands for those outside, unless it is null. */
static inline const int8_t **nn_list_taps(const int8_t **taps, const tc_call *call, int32_t pixel, const int8_t *padding)
{
    uint32_t width = (uint32_t)tc_in_width(call, 0);
    int32_t start = nn_window_start(call, pixel);
    int32_t step = tc_arg(call, NN_COLUMN_DILATION) * tc_arg(call, NN_DEPTH);
    int32_t end = start + tc_arg(call, NN_COLUMNS) * step;
    for (int32_t row = 0; row < tc_arg(call, NN_ROWS); row++) {
        const int8_t *line = nn_window_row(call, row);
        for (int32_t byte = start; byte != end; byte += step) {
            if (line && (uint32_t)byte < width)
                *taps++ = line + byte;
            else if (padding)
                *taps++ = padding;
        }
    }
    return taps;
}

/* The scratch of a kernel that lists its taps has room for the list, and then for one pixel of padding. */
static inline int8_t *nn_padding_in_scratch(const tc_call *call)
{
    return (int8_t *)((const int8_t **)tc_scratch(call) + tc_arg(call, NN_ROWS) * tc_arg(call, NN_COLUMNS));
}
#endif
