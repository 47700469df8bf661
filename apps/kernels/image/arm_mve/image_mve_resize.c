/* Bilinear resizing, with Helium: four pixels of one lane at a time. */
#include "image_resize.h"
#include "ops_arm_mve.h"

static const int32_t first_four[] = {0, 1, 2, 3};

/* Return a column's values between the two lines. The order of the two steps makes no difference, as neither rounds. */
INLINE vector between_lines(const uint8_t *upper, const uint8_t *lower, vector places, int32_t down, int32_t count)
{
    vector above = vmul_32_n(gather_u8_in_32(upper, places, count), PIXEL - down);
    return vmla_32_n(above, gather_u8_in_32(lower, places, count), down);
}

void tc_resize_mve(const tc_call *call)
{
    int32_t depth = tc_arg(call, LANES);
    int32_t down = lower_weight(call);
    int32_t last = (tc_in_width(call, 0) - 1) * PIXEL;
    position first = first_position(call);
    int32_t step = 2 * tc_arg(call, HALF_STEP);
    int32_t step_rest = 2 * tc_arg(call, HALF_STEP_REST);
    for (int32_t lane = 0; lane < depth; lane++) {
        const uint8_t *upper = (const uint8_t *)tc_in(call, 0, 0) + lane;
        const uint8_t *lower = (const uint8_t *)tc_in(call, 0, 1) + lane;
        uint8_t *out = (uint8_t *)tc_out(call, 0, 0) + lane;
        vector numbers = load_s32(first_four, 4);
        FOR_EACH_VECTOR(tc_out_width(call, 0), 4, {
            vector rest = vshr_u32(vadd_32_n(vmul_32_n(numbers, step_rest), (int32_t)first.rest), REST_BITS);
            vector places = vadd_32_n(vmla_32_n(rest, numbers, step), first.whole);
            places = vmin_s32(vmax_s32(places, vdup_32(0)), vdup_32(last));
            vector left = between_lines(upper, lower, vmul_32_n(vshr_s32(places, POSITION_BITS), depth), down, lanes);
            vector next_pixels = vshr_s32(vadd_32_n(places, PIXEL - 1), POSITION_BITS);
            vector right = between_lines(upper, lower, vmul_32_n(next_pixels, depth), down, lanes);
            vector rise = vmul_32(vsub_32(right, left), vand(places, vdup_32(PIXEL - 1)));
            vector levels = vrshr_s32(vmla_32_n(rise, left, PIXEL), 2 * POSITION_BITS);
            scatter_u8_from_32(out, vmul_32_n(numbers, depth), levels, lanes);
            numbers = vadd_32_n(numbers, 4);
        });
    }
}
