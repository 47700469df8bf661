/* Kernels whose output depends on the inputs at the same place alone. */
#include "fixed.h"
#include "tc_kernel.h"

#define FOR_EACH(formula)                                                  \
    const int16_t *a = tc_in(call, 0, 0);                                  \
    int16_t *out = tc_out(call, 0, 0);                                     \
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++)     \
        out[x] = (int16_t)(formula)

void tc_add(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    FOR_EACH(a[x] + b[x]);
}

void tc_subtract(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    FOR_EACH(a[x] - b[x]);
}

/* As add, but it clips instead of wrapping round. */
void tc_mix(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    FOR_EACH(saturate(a[x] + b[x]));
}

void tc_multiply(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    int32_t shift = tc_arg(call, 0) & 31;
    FOR_EACH(saturate(a[x] * b[x] >> shift));
}

/* A gain of 256 is 1.0. */
void tc_scale(const tc_call *call)
{
    int32_t gain = saturate(tc_arg(call, 0));
    FOR_EACH(saturate(a[x] * gain >> 8));
}

/* Move a away from its blurred version b. */
void tc_sharpen(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    int32_t gain = saturate(tc_arg(call, 0));
    FOR_EACH(saturate(a[x] + ((a[x] - b[x]) * gain >> 8)));
}

/* Scale a by a tent that peaks where the guide b is at index / last of full brightness. */
void tc_weight(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    int32_t peak = saturate(tc_arg(call, 0)) * ONE, last = saturate(tc_arg(call, 1));
    FOR_EACH((a[x] * (ONE - clamp(magnitude(b[x] * last - peak), 0, ONE)) + ONE / 2) >> 12);
}

/* (1 - u^2)^4, a bell much like exp(-(3u)^2 / 2) that needs no table. */
static inline int32_t bell(int32_t u)
{
    int32_t value = ONE - (u * u >> 12);
    value = value * value >> 12;
    return value * value >> 12;
}

/* Amplify small differences from the centre, and leave large ones, the edges, alone. */
void tc_remap(const tc_call *call)
{
    int32_t centre = saturate(tc_arg(call, 0)), slope = saturate(tc_arg(call, 1)), gain = saturate(tc_arg(call, 2));
    FOR_EACH(a[x] + (((a[x] - centre) * bell(clamp(magnitude(a[x] - centre) * slope >> 12, 0, ONE)) >> 12) * gain >> 8));
}
