/* The kernels of earlier.yaml. */
#include "nn_bytes.h"
#include "tc_kernel.h"

/* The same bytes, in lines of another length. */
void tc_nn_reshape(const tc_call *call)
{
    enum { IN_ROWS };
    int32_t in_width = tc_in_width(call, 0);
    int32_t out_width = tc_out_width(call, 0);
    int32_t out_row = 0;
    int32_t written = 0;
    for (int32_t row = 0; row < tc_arg(call, IN_ROWS); row++) {
        for (int32_t read = 0; read < in_width;) {
            int32_t count = in_width - read < out_width - written ? in_width - read : out_width - written;
            nn_copy((int8_t *)tc_out(call, 0, out_row) + written, (const int8_t *)tc_in(call, 0, row) + read, count);
            read += count;
            written += count;
            if (written == out_width) {
                written = 0;
                out_row++;
            }
        }
    }
}

/* Each pixel becomes a rectangle. */
void tc_nn_upsample(const tc_call *call)
{
    enum { DEPTH, ROWS, COLUMNS };
    const int8_t *src = tc_in(call, 0, 0);
    int32_t width = tc_in_width(call, 0);
    int32_t depth = tc_arg(call, DEPTH);
    for (int32_t row = 0; row < tc_arg(call, ROWS); row++) {
        int8_t *out = tc_out(call, 0, row);
        for (int32_t byte = 0; byte < width; byte += depth)
            for (int32_t column = 0; column < tc_arg(call, COLUMNS); column++, out += depth)
                nn_copy(out, src + byte, depth);
    }
}

/* A place in the input's window. A negative byte stands for padding. */
typedef struct {
    int32_t row;
    int32_t byte;
} place;

/* Each piece of an output line comes from the sum of two places: the line's, and the piece's. */
void tc_nn_gather(const tc_call *call)
{
    enum { PIECE_BYTES, PADDING, OUT_ROWS };
    int32_t bytes = tc_arg(call, PIECE_BYTES);
    for (int32_t row = 0; row < tc_arg(call, OUT_ROWS); row++) {
        const place *line = tc_in(call, 1, row);
        const place *piece = tc_in(call, 2, 0);
        int8_t *out = tc_out(call, 0, row);
        for (int8_t *end = out + tc_out_width(call, 0); out != end; out += bytes, piece++) {
            if (line->byte < 0 || piece->byte < 0)
                nn_fill(out, tc_arg(call, PADDING), bytes);
            else
                nn_copy(out, (const int8_t *)tc_in(call, 0, line->row + piece->row) + line->byte + piece->byte, bytes);
        }
    }
}
