/* The kernels of image_formats.c, with Helium. */
#include "image_formats.h"
#include "ops_arm_mve.h"
#include "tc_kernel.h"

INLINE vector brightness(vector y)
{
    return vmul_32_n(vqsub_u16(y, vdup_32(STUDIO_BLACK)), Y_TO_ALL);
}

/* Write one colour of both pixels of four pairs. */
INLINE void store_colour(uint8_t *rgb, vector places, vector first, vector second, vector colour, int32_t lanes)
{
    vector zero = vdup_32(0);
    vector words = vqmovnb_s32(zero, vrshr_s32(vadd_32(first, colour), YUV_BITS));
    words = vqmovnt_s32(words, vrshr_s32(vadd_32(second, colour), YUV_BITS));
    scatter_u8_from_16(rgb, places, vqmovunb_s16(zero, words), 2 * lanes);
}

void tc_from_yuyv_mve(const tc_call *call)
{
    const int32_t *pairs = tc_in(call, 0, 0);
    uint8_t *rgb = tc_out(call, 0, 0);
    vector places = vmul_16_n(lane_numbers_16(), 3);
    FOR_EACH_VECTOR(tc_out_width(call, 0) / 2, 4, {
        vector bytes = load_s32_next(&pairs, lanes);
        vector ys = vand(bytes, vdup_16(UINT8_MAX));
        vector first = brightness(vmovlb_u16(ys)), second = brightness(vmovlt_u16(ys));
        vector colours = vsub_16_n(vshr_u16(bytes, 8), NO_COLOUR);
        vector u = vmovlb_s16(colours), v = vmovlt_s16(colours);
        store_colour(rgb, places, first, second, vmul_32_n(v, V_TO_RED), lanes);
        store_colour(rgb + 1, places, first, second, vmla_32_n(vmul_32_n(v, V_TO_GREEN), u, U_TO_GREEN), lanes);
        store_colour(rgb + 2, places, first, second, vmul_32_n(u, U_TO_BLUE), lanes);
        rgb += 6 * lanes;
    });
}

void tc_grey_from_yuyv_mve(const tc_call *call)
{
    const uint16_t *yuyv = tc_in(call, 0, 0);
    uint8_t *out = tc_out(call, 0, 0);
    FOR_EACH_VECTOR(tc_out_width(call, 0), 8, store_u8_from_16_next(&out, load_u16_next(&yuyv, lanes), lanes));
}

void tc_to_grey_mve(const tc_call *call)
{
    const uint8_t *rgb = tc_in(call, 0, 0);
    uint8_t *out = tc_out(call, 0, 0);
    vector places = four_lanes(0, 3, 6, 9);
    FOR_EACH_VECTOR(tc_out_width(call, 0), 4, {
        vector luma = vmul_32_n(gather_u8_in_32(rgb, places, lanes), RED_IN_LUMA);
        luma = vmla_32_n(luma, gather_u8_in_32(rgb + 1, places, lanes), GREEN_IN_LUMA);
        luma = vmla_32_n(luma, gather_u8_in_32(rgb + 2, places, lanes), BLUE_IN_LUMA);
        store_u8_from_32_next(&out, vrshr_s32(luma, LUMA_BITS), lanes);
        rgb += 3 * lanes;
    });
}

INLINE vector swapped_if(int32_t is_swapped, vector words)
{
    return is_swapped ? vsli_16(vshr_u16(words, 8), words, 8) : words;
}

void tc_from_rgb565_mve(const tc_call *call)
{
    const uint16_t *src = tc_in(call, 0, 0);
    uint8_t *rgb = tc_out(call, 0, 0);
    int32_t is_swapped = tc_arg(call, 0);
    vector places = vmul_16_n(lane_numbers_16(), 3);
    FOR_EACH_VECTOR(tc_out_width(call, 0), 8, {
        vector words = swapped_if(is_swapped, load_u16_next(&src, lanes));
        scatter_u8_from_16(rgb, places, vand(vshr_u16(words, 8), vdup_16(FIVE_BITS)), lanes);
        scatter_u8_from_16(rgb + 1, places, vand(vshr_u16(words, 3), vdup_16(SIX_BITS)), lanes);
        scatter_u8_from_16(rgb + 2, places, vshl_16(words, 3), lanes);
        rgb += 3 * lanes;
    });
}

void tc_to_rgb565_mve(const tc_call *call)
{
    const uint8_t *rgb = tc_in(call, 0, 0);
    uint16_t *out = tc_out(call, 0, 0);
    int32_t is_swapped = tc_arg(call, 0);
    vector places = vmul_16_n(lane_numbers_16(), 3);
    FOR_EACH_VECTOR(tc_out_width(call, 0), 8, {
        vector words = vshr_u16(gather_u8_in_16(rgb + 2, places, lanes), 3);
        words = vsli_16(words, vshr_u16(gather_u8_in_16(rgb + 1, places, lanes), 2), 5);
        words = vsli_16(words, vshr_u16(gather_u8_in_16(rgb, places, lanes), 3), 11);
        store_u16_next(&out, swapped_if(is_swapped, words), lanes);
        rgb += 3 * lanes;
    });
}
