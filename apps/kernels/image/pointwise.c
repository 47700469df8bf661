/* Kernels whose output depends on the inputs at the same place alone. */
#include "fixed.h"
#include "tc_kernel.h"

/* The end of each kernel here: out[x] = formula, in which `a` is the first input. */
#define FOR_EACH(formula)                  \
    const int16_t *a = tc_in(call, 0, 0);  \
    int16_t *out = tc_out(call, 0, 0);     \
    int32_t width = tc_out_width(call, 0); \
    for (int32_t x = 0; x < width; x++)    \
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

void tc_scale(const tc_call *call)
{
    int32_t gain = saturate(tc_arg(call, 0));
    FOR_EACH(saturate(a[x] * gain >> GAIN_BITS));
}

/* Move a away from its blurred version b. */
void tc_sharpen(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    int32_t gain = saturate(tc_arg(call, 0));
    FOR_EACH(saturate(a[x] + ((a[x] - b[x]) * gain >> GAIN_BITS)));
}

/* ONE at the peak, and 0 from ONE away. */
static inline int32_t tent(int32_t distance)
{
    return ONE - clamp(magnitude(distance), 0, ONE);
}

/* Scale a by a tent that peaks where the guide b is at index / last of full brightness. */
void tc_weight(const tc_call *call)
{
    const int16_t *b = tc_in(call, 1, 0);
    int32_t peak = saturate(tc_arg(call, 0)) * ONE;
    int32_t last = saturate(tc_arg(call, 1));
    FOR_EACH((a[x] * tent(b[x] * last - peak) + ONE / 2) >> FRACTION_BITS);
}

/* (1 - u^2)^4, a bell much like exp(-(3u)^2 / 2) that needs no table. */
static inline int32_t bell(int32_t u)
{
    int32_t value = ONE - (u * u >> FRACTION_BITS);
    value = value * value >> FRACTION_BITS;
    return value * value >> FRACTION_BITS;
}

/* A small difference as it is, and a large one as 0. */
static inline int32_t detail(int32_t difference, int32_t slope)
{
    int32_t distance = clamp(magnitude(difference) * slope >> FRACTION_BITS, 0, ONE);
    return difference * bell(distance) >> FRACTION_BITS;
}

/* Amplify small differences from the centre, and leave large ones, the edges, alone. */
void tc_remap(const tc_call *call)
{
    int32_t centre = saturate(tc_arg(call, 0));
    int32_t slope = saturate(tc_arg(call, 1));
    int32_t gain = saturate(tc_arg(call, 2));
    FOR_EACH(a[x] + (detail(a[x] - centre, slope) * gain >> GAIN_BITS));
}
