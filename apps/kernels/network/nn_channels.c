/* Put channels side by side, or take some out. Slices of a layer use both. */
#include "nn_bytes.h"
#include "tc_kernel.h"

/* A piece of each input in turn. The first arg counts the inputs, and the others give their pieces' bytes. */
void tc_nn_join(const tc_call *call)
{
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    for (int32_t pixel = 0; out != end; pixel++) {
        for (int port = 0; port < tc_arg(call, 0); port++) {
            int32_t depth = tc_arg(call, 1 + port);
            nn_copy(out, (const int8_t *)tc_in(call, port, 0) + pixel * depth, depth);
            out += depth;
        }
    }
}

/* Some of each pixel's channels. */
void tc_nn_pick(const tc_call *call)
{
    enum { DEPTH, FIRST, CHANNELS };
    const int8_t *src = tc_in(call, 0, 0);
    int8_t *out = tc_out(call, 0, 0);
    int8_t *end = out + tc_out_width(call, 0);
    int32_t depth = tc_arg(call, DEPTH);
    int32_t channels = tc_arg(call, CHANNELS);
    for (int32_t byte = tc_arg(call, FIRST); out != end; byte += depth, out += channels)
        nn_copy(out, src + byte, channels);
}
