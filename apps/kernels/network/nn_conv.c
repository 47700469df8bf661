/* A convolution. For each output pixel, what lies under the window is first copied into one piece. */
#include "nn_bytes.h"
#include "nn_weights.h"
#include "nn_window.h"

enum { CHANNELS = NN_OWN_ARGS };

__attribute__((noinline)) static void copy_window(int8_t *patch, const tc_call *call, int32_t pixel)
{
    int32_t width = tc_in_width(call, 0);
    int32_t depth = tc_arg(call, NN_DEPTH);
    int32_t row_bytes = tc_arg(call, NN_COLUMNS) * depth;
    int32_t step = tc_arg(call, NN_COLUMN_DILATION) * depth;
    int32_t start = nn_window_start(call, pixel);
    int is_one_piece = step == depth && start >= 0 && start + row_bytes <= width;
    int32_t piece = is_one_piece ? row_bytes : depth;
    for (int32_t row = 0; row < tc_arg(call, NN_ROWS); row++) {
        const int8_t *line = nn_window_row(call, row);
        const int8_t *end = patch + row_bytes;
        for (int32_t byte = start; patch != end; byte += step, patch += piece) {
            if (line && byte >= 0 && byte < width)
                nn_copy(patch, line + byte, piece);
            else
                nn_fill(patch, tc_arg(call, NN_IN_ZERO), piece);
        }
    }
}

void tc_nn_conv(const tc_call *call)
{
    const int8_t *weights = tc_in(call, 1, 0);
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    int8_t *patch = tc_scratch(call);
    int32_t count = tc_arg(call, NN_ROWS) * tc_arg(call, NN_COLUMNS) * tc_arg(call, NN_DEPTH);
    int32_t channels = tc_arg(call, CHANNELS);
    nn_range range = nn_range_at(call, NN_OUT_RANGE);
    for (int32_t pixel = 0; out != end; pixel++, out += channels) {
        copy_window(patch, call, pixel);
        nn_pixel(out, patch, count, weights, channels, range);
    }
}
