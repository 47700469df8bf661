/* A convolution with a table of taps. They are not mirrored, so the first one meets the top left pixel. */
#define AT_ONCE 4
#include "image_convolve.h"

static inline void convolve_some(const filter *own, int32_t first, uint8_t *out)
{
    int32_t a = own->half, b = a, c = a, d = a;
    const tap *next = own->taps;
    do {
        const uint8_t *values = next->values + first;
        a += next->weight * values[0];
        b += next->weight * values[1];
        c += next->weight * values[2];
        d += next->weight * values[3];
    } while (++next != own->end);
    out[0] = level_of(own, a);
    out[1] = level_of(own, b);
    out[2] = level_of(own, c);
    out[3] = level_of(own, d);
}

void tc_convolve(const tc_call *call)
{
    convolve(call);
}
