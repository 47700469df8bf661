/* A rearrangement that no loops describe, such as a GATHER of some channels. A table says where each piece comes from. */
#include "nn_bytes.h"
#include "tc_kernel.h"

#define ROW_SHIFT 24 /* an entry has the row of the window above the byte of a stride; a negative one is padding */

enum { PIECE_BYTES, OUT_ROWS, OUT_WIDTH, PADDING, IN_STRIDE, OUT_STRIDE };

void tc_nn_take(const tc_call *call)
{
    int32_t bytes = tc_arg(call, PIECE_BYTES);
    int32_t pieces = tc_arg(call, OUT_STRIDE) / bytes;
    const int32_t *entries = tc_in(call, 1, 0);
    for (int32_t row = 0; row < tc_arg(call, OUT_ROWS); row++, entries += pieces) {
        int8_t *out = tc_out(call, 0, row);
        int8_t *end = out + tc_out_width(call, 0);
        for (int32_t stride = 0; out != end; stride += tc_arg(call, IN_STRIDE)) {
            for (const int32_t *entry = entries; entry != entries + pieces; entry++, out += bytes) {
                int32_t byte = stride + (*entry & ((1 << ROW_SHIFT) - 1));
                if (*entry < 0)
                    nn_fill(out, tc_arg(call, PADDING), bytes);
                else
                    nn_copy(out, (const int8_t *)tc_in(call, 0, *entry >> ROW_SHIFT) + byte, bytes);
            }
        }
    }
}
