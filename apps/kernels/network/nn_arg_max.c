/* For each channel of each piece of a line, the first of its pixels that has the largest value. */
#include "tc_kernel.h"

enum { DEPTH, PIXELS };

void tc_nn_arg_max(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    int32_t *out = tc_out(call, 0, 0);
    int32_t *end = out + tc_out_width(call, 0);
    int32_t depth = tc_arg(call, DEPTH);
    int32_t pixels = tc_arg(call, PIXELS);
    for (; out != end; src += pixels * depth) {
        for (int32_t channel = 0; channel < depth; channel++) {
            int32_t largest = INT8_MIN;
            int32_t place = 0;
            for (int32_t pixel = 0; pixel < pixels; pixel++) {
                if (src[pixel * depth + channel] > largest) {
                    largest = src[pixel * depth + channel];
                    place = pixel;
                }
            }
            *out++ = place;
        }
    }
}
