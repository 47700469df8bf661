/* A convolution with a table of taps, with Helium. */
#include "ops_arm_mve.h"

#define AT_ONCE VECTOR_BYTES
#include "image_convolve.h"

INLINE void store_levels(uint8_t **out, const filter *own, vector sums)
{
    vector levels = vadd_32_n(vshl_s32_n(sums, -own->shift), own->offset);
    store_u8_from_32_next(out, vmin_s32(vmax_s32(levels, vdup_32(0)), vdup_32(UINT8_MAX)), 4);
}

static inline void convolve_some(const filter *own, int32_t first, uint8_t *out)
{
    vector a = vdup_32(own->half), b = a, c = a, d = a;
    const tap *next = own->taps;
    do {
        const uint8_t *values = next->values + first;
        int32_t weight = next->weight;
        a = vmla_32_n(a, load_u8_in_32_next(&values, 4), weight);
        b = vmla_32_n(b, load_u8_in_32_next(&values, 4), weight);
        c = vmla_32_n(c, load_u8_in_32_next(&values, 4), weight);
        d = vmla_32_n(d, load_u8_in_32_next(&values, 4), weight);
    } while (++next != own->end);
    store_levels(&out, own, a);
    store_levels(&out, own, b);
    store_levels(&out, own, c);
    store_levels(&out, own, d);
}

void tc_convolve_mve(const tc_call *call)
{
    convolve(call);
}
