/* Resizing by area. Lengths are exact: a pixel of the input is as long as the output has pixels, and the other way round. */
#include "image_resize.h"

#define SHARE_BITS 16  /* of a line's share in an output line */
#define DROPPED_BITS 8 /* of the columns' means, so that their sums fit 32 bits */

/* Fill `means` with each column's mean over the lines that this firing covers, times 2^SHARE_BITS. */
static void average_down(const tc_call *call, uint32_t *means)
{
    int32_t count = tc_in_width(call, 0) * tc_arg(call, LANES);
    int32_t line_length = tc_arg(call, LINES);
    int32_t length = tc_arg(call, SRC_LINES);
    int32_t covered = -(tc_firing(call) * length % line_length);
    uint32_t shared_out = 0;
    for (int32_t row = 0; covered < length; row++) {
        const uint8_t *line = tc_in(call, 0, row);
        covered = clamp(covered + line_length, 0, length);
        uint32_t share = ((uint32_t)covered << SHARE_BITS) / (uint32_t)length - shared_out;
        shared_out += share;
        if (row == 0)
            for (int32_t i = 0; i < count; i++)
                means[i] = line[i] * share;
        else
            for (int32_t i = 0; i < count; i++)
                means[i] += line[i] * share;
    }
}

void tc_resize_area(const tc_call *call)
{
    uint32_t *means = tc_scratch(call);
    average_down(call, means);

    int32_t lanes = tc_arg(call, LANES);
    int32_t width = tc_out_width(call, 0);
    uint32_t pixel_length = (uint32_t)tc_arg(call, WIDTH);
    uint32_t length = (uint32_t)tc_arg(call, SRC_WIDTH);
    uint32_t divisor = length << (SHARE_BITS - DROPPED_BITS);
    uint32_t start = (uint32_t)tc_out_column(call, 0) * length;
    int32_t last_pixel = tc_in_width(call, 0) - 1;
    int32_t first_pixel = clamp((int32_t)(start / pixel_length) - tc_in_column(call, 0), 0, last_pixel);
    for (int32_t lane = 0; lane < lanes; lane++) {
        uint8_t *out = tc_out(call, 0, 0);
        const uint32_t *mean = means + first_pixel * lanes + lane;
        const uint32_t *last = means + last_pixel * lanes + lane;
        uint32_t unused = pixel_length - start % pixel_length; /* of the pixel at `mean` */
        for (int32_t x = 0; x < width; x++) {
            uint32_t sum = divisor / 2;
            uint32_t wanted = length;
            for (; wanted > unused; wanted -= unused, unused = pixel_length) {
                sum += unused * (*mean >> DROPPED_BITS);
                if (mean != last) /* a tile's halo may ask for more than there is */
                    mean += lanes;
            }
            unused -= wanted;
            out[x * lanes + lane] = (uint8_t)((sum + wanted * (*mean >> DROPPED_BITS)) / divisor);
        }
    }
}
