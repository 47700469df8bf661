/* Between RGB and the formats of cameras and displays. */
#include "image_formats.h"
#include "tc_kernel.h"

static inline uint8_t level(int32_t value)
{
    return (uint8_t)clamp(value >> YUV_BITS, 0, UINT8_MAX);
}

void tc_from_yuyv(const tc_call *call)
{
    const uint8_t *yuyv = tc_in(call, 0, 0);
    uint8_t *rgb = tc_out(call, 0, 0);
    for (const uint8_t *end = yuyv + 2 * tc_out_width(call, 0); yuyv != end; yuyv += 4, rgb += 6) {
        int32_t half = 1 << (YUV_BITS - 1);
        int32_t u = yuyv[1] - NO_COLOUR;
        int32_t v = yuyv[3] - NO_COLOUR;
        int32_t red = half + V_TO_RED * v;
        int32_t green = half + U_TO_GREEN * u + V_TO_GREEN * v;
        int32_t blue = half + U_TO_BLUE * u;
        int32_t first = Y_TO_ALL * clamp(yuyv[0] - STUDIO_BLACK, 0, UINT8_MAX);
        int32_t second = Y_TO_ALL * clamp(yuyv[2] - STUDIO_BLACK, 0, UINT8_MAX);
        rgb[0] = level(first + red);
        rgb[1] = level(first + green);
        rgb[2] = level(first + blue);
        rgb[3] = level(second + red);
        rgb[4] = level(second + green);
        rgb[5] = level(second + blue);
    }
}

void tc_grey_from_yuyv(const tc_call *call)
{
    const uint8_t *yuyv = tc_in(call, 0, 0);
    uint8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = yuyv[2 * x];
}

void tc_to_grey(const tc_call *call)
{
    const uint8_t *rgb = tc_in(call, 0, 0);
    uint8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++, rgb += 3) {
        int32_t luma = RED_IN_LUMA * rgb[0] + GREEN_IN_LUMA * rgb[1] + BLUE_IN_LUMA * rgb[2];
        out[x] = (uint8_t)((luma + (1 << (LUMA_BITS - 1))) >> LUMA_BITS);
    }
}

/* A word is little-endian, unless it is swapped. */
void tc_from_rgb565(const tc_call *call)
{
    const uint8_t *low = (const uint8_t *)tc_in(call, 0, 0) + (tc_arg(call, 0) != 0);
    const uint8_t *high = (const uint8_t *)tc_in(call, 0, 0) + (tc_arg(call, 0) == 0);
    uint8_t *rgb = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++, rgb += 3) {
        uint32_t word = (uint32_t)high[2 * x] << 8 | low[2 * x];
        rgb[0] = word >> 8 & FIVE_BITS;
        rgb[1] = word >> 3 & SIX_BITS;
        rgb[2] = word << 3 & FIVE_BITS;
    }
}

void tc_to_rgb565(const tc_call *call)
{
    const uint8_t *rgb = tc_in(call, 0, 0);
    uint8_t *low = (uint8_t *)tc_out(call, 0, 0) + (tc_arg(call, 0) != 0);
    uint8_t *high = (uint8_t *)tc_out(call, 0, 0) + (tc_arg(call, 0) == 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++, rgb += 3) {
        uint32_t word = (uint32_t)((rgb[0] & FIVE_BITS) << 8 | (rgb[1] & SIX_BITS) << 3 | rgb[2] >> 3);
        low[2 * x] = (uint8_t)word;
        high[2 * x] = (uint8_t)(word >> 8);
    }
}
