/* Between 8-bit pixels and 16-bit fixed point. */
#include "fixed.h"
#include "tc_kernel.h"

/* BT.601 luma, scaled so that white is ONE. */
void tc_grey(const tc_call *call)
{
    const uint8_t *rgb = tc_in(call, 0, 0);
    int16_t *out = tc_out(call, 0, 0);
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++, rgb += 3)
        out[x] = (int16_t)((19672 * rgb[0] + 38621 * rgb[1] + 7501 * rgb[2]) >> 12);
}

/* Scale each colour by the change in grey. The 16 keeps dark pixels from blowing up. */
void tc_recolour(const tc_call *call)
{
    const uint8_t *rgb = tc_in(call, 0, 0);
    const int16_t *before = tc_in(call, 1, 0), *after = tc_in(call, 2, 0);
    uint8_t *out = tc_out(call, 0, 0);
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++, rgb += 3, out += 3) {
        int32_t ratio = ((after[x] > 0 ? after[x] : 0) + 16) * 1024 / ((before[x] > 0 ? before[x] : 0) + 16);
        for (int c = 0; c < 3; c++)
            out[c] = (uint8_t)clamp((rgb[c] * ratio + 512) >> 10, 0, 255);
    }
}

void tc_widen(const tc_call *call)
{
    const uint8_t *src = tc_in(call, 0, 0);
    int16_t *out = tc_out(call, 0, 0);
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++)
        out[x] = (int16_t)(src[x] << 4);
}

void tc_narrow(const tc_call *call)
{
    const int16_t *src = tc_in(call, 0, 0);
    uint8_t *out = tc_out(call, 0, 0);
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++)
        out[x] = (uint8_t)clamp((src[x] + 8) >> 4, 0, 255);
}
