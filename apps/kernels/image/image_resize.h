/* The args of the kernels that resize, and the positions of bilinear interpolation. Pixels have their centres at halves. */
#ifndef TC_IMAGE_RESIZE_H
#define TC_IMAGE_RESIZE_H
#include "fixed.h"
#include "tc_kernel.h"

enum { WIDTH, LINES, LANES, SRC_WIDTH, SRC_LINES, HALF_STEP, HALF_STEP_REST };

#define POSITION_BITS 11
#define PIXEL (1 << POSITION_BITS)
#define REST_BITS 16 /* further bits of the step, so that a position is right even at the end of a long line */

/* The position in the input's line of an output pixel is `whole` + (`rest` >> REST_BITS). */
typedef struct {
    int32_t whole;
    uint32_t rest;
} position;

/* Return the position of the first pixel that this firing makes, from the start of the line or tile that it reads. */
static inline position first_position(const tc_call *call)
{
    int32_t half_steps = 2 * tc_out_column(call, 0) + 1;
    position first = {half_steps * tc_arg(call, HALF_STEP) - PIXEL / 2 - tc_in_column(call, 0) * PIXEL,
                      (uint32_t)(half_steps * tc_arg(call, HALF_STEP_REST)) + (1u << (REST_BITS - 1))};
    return first;
}

/* Return the weight of the lower line of this firing's window, out of PIXEL. */
static inline int32_t lower_weight(const tc_call *call)
{
    int32_t lines = tc_arg(call, LINES);
    int32_t past_the_upper = ((2 * tc_firing(call) + 1) * tc_arg(call, SRC_LINES) + lines) % (2 * lines);
    return (past_the_upper * PIXEL + lines) / (2 * lines);
}
#endif
